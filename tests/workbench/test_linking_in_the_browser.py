from playwright.sync_api import expect

from workbench.demo import DATA


def test_from_a_spec_to_a_tree_and_an_f1(page):
    page.get_by_role("link", name="Demo:").click()
    expect(page.get_by_role("link", name="Directory to gazetteer", exact=True).first).to_be_visible()
    page.get_by_role("link", name="New link task").click()
    page.get_by_role("link", name="Use a Silk spec").click()
    page.get_by_label("Spec file").set_input_files(DATA / "spec-2.xml")
    page.get_by_role("button", name="Continue").click()
    expect(page.get_by_label("Dataset for “directory”").locator(":checked")).to_have_text("Sailing directory")
    page.get_by_role("button", name="Create and run").click()

    expect(page.get_by_text("No link was lost.")).to_be_visible()
    row = page.locator(".pair-row").nth(20)
    row.locator("summary").click()
    expect(row.locator(".tree b").first).to_have_text(row.locator("> summary > b").inner_text())
    expect(row.locator(".tree")).to_contain_text("geo:lat")

    page.get_by_role("link", name="Evaluation").click()
    page.get_by_label("Reference file").set_input_files(DATA / "reference.csv")
    page.get_by_role("button", name="Evaluate").click()
    assert 0.7 < float(page.locator("#f1").inner_text()) < 1
    missing = page.locator(".pair-row", has_text="missing: below the threshold").first
    missing.locator("summary").click()
    expect(missing.locator(".tree")).to_be_visible()
