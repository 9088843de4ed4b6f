from pathlib import Path

from playwright.sync_api import expect

from tests.workbench.test_comparing_in_the_browser import drop

CASE = Path(__file__).parents[1] / "cases/identifiers-reminted"


def test_from_a_new_version_to_repaired_links(page):
    drop(page, {"bridges-1.ttl": (CASE / "old.ttl").read_text()})
    page.get_by_role("button", name="Import").click()
    page.wait_for_url("**/versions/*/")
    page.locator(".crumbs a").first.click()
    project = page.url
    page.get_by_role("link", name="Add a linkset").click()
    page.get_by_label("Links", exact=True).set_input_files(CASE / "links.nt")
    page.get_by_label("They link to").select_option(label="bridges, bridges-1")
    page.get_by_role("button", name="Add and check").click()
    expect(page.get_by_role("heading", name="No link is broken")).to_be_visible()

    page.goto(project)
    page.get_by_role("link", name="Add or manage versions").click()
    drop(page, {"bridges-2.ttl": (CASE / "new.ttl").read_text()})
    page.get_by_role("button", name="Import").click()
    page.wait_for_url("**/comparisons/*/")
    page.get_by_role("link", name="Repair the links").click()
    expect(page.locator(".tile b")).to_have_text(["3", "0", "0", "1"])
    page.goto(project)
    page.locator("li", has_text="3 to repair").get_by_role("link").click()
    page.get_by_role("button", name="Apply the repair").click()
    expect(page.get_by_text("none is broken")).to_be_visible()

    page.get_by_text("Download", exact=True).click()
    with page.expect_download() as download:
        page.locator('a[href$="download/ntriples"]').click()
    assert sorted(Path(download.value.path()).read_text().splitlines()) == sorted(
        (CASE / "repaired.nt").read_text().splitlines()
    )
    page.get_by_role("link", name="Review 1 in doubt").click()
    expect(page.locator("#desk")).to_contain_text("Tollgate Span")
