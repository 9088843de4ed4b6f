import csv
import io
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.workbench.test_comparing_in_the_browser import drop
from workbench.demo import DATA


def tables():
    """The demo's directory, and a second table of the same places with a letter missing from each name."""
    ours = (DATA / "directory-2025.csv").read_text()
    rows = list(csv.DictReader(io.StringIO(ours)))
    theirs = "".join(
        f'x{row["id"]},"{row["name"][:2]}{row["name"][3:]}",{row["parish"]}\n' for row in rows[20:]
    )
    return {"ours.csv": ours, "theirs.csv": "id,title,district\n" + theirs}


@pytest.mark.parametrize("review_from", ["0.1", pytest.param("1", marks=pytest.mark.slow)])
def test_from_two_tables_to_an_adopted_rule_without_xml(page, review_from):
    for name, text in tables().items():
        drop(page, {name: text})
        page.get_by_role("button", name="Import").click()
        page.wait_for_url("**/versions/*/")
        page.locator(".crumbs a").first.click()
    page.get_by_role("link", name="New link task").click()
    page.get_by_role("button", name="Suggest and run").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("ours to theirs")
    expect(page.locator(".tile", has_text="Precision")).to_contain_text("%")

    page.locator(".tabs").get_by_role("link", name="Rule").click()
    expect(page.locator("#tally")).to_contain_text("0 gained, 0 lost")
    page.get_by_label("Accept from").fill("1")
    page.get_by_label("Review from").fill(review_from)
    expect(page.locator("#tally")).not_to_contain_text(", 0 lost")
    page.get_by_role("button", name="Save and run").click()
    expect(page.get_by_text("The evidence is weak")).to_be_visible()

    page.locator(".tabs").get_by_role("link", name="Learn").click()
    # With nothing to review, the run itself has no pair to ask about.
    page.get_by_text("Find questions" if review_from == "1" else "Answer questions").click()
    card = page.locator("#desk [data-source]")
    for _ in range(10):
        source, target = card.get_attribute("data-source"), card.get_attribute("data-target")
        page.keyboard.press("a" if target.endswith(source.rpartition("/")[2]) else "r")
        expect(page.locator(f'#desk [data-source="{source}"][data-target="{target}"]')).to_have_count(0)
    page.get_by_role("button", name="Learn from my answers").click()
    expect(page.get_by_role("heading", name="A rule learned from 10 answers")).to_be_visible()
    expect(page.get_by_text("Answers it gets right")).to_be_visible()
    expect(page.locator("#gained .pair-row")).to_have_count(10)
    page.get_by_role("button", name="Adopt and run").click()
    expect(page.get_by_text("revision 3")).to_be_visible()
    expect(page.locator(".tile.accepted")).to_be_visible()

    page.locator(".tabs").get_by_role("link", name="Learn").click()
    page.get_by_role("button", name="Propose a revision").click()
    expect(page.get_by_role("heading", name="No better rule was found")).to_be_visible()
    expect(page.get_by_role("button", name="Adopt and run")).to_have_count(0)

    page.get_by_text("Download", exact=True).click()
    with page.expect_download() as download:
        page.locator('a[href$="download/csv"]').click()
    links = list(csv.DictReader(io.StringIO(Path(download.value.path()).read_text())))
    assert len(links) > 90
    assert all(link["target"] == "x" + link["source"] for link in links)
