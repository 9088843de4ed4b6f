from playwright.sync_api import expect

HEIGHT = '<https://lights.example/mark/3> <https://lights.example/schema/height> "{}"^^<http://www.w3.org/2001/XMLSchema#integer> .\n'


def change(page, side, old, new):
    patch = f"D {HEIGHT.format(old)}A {HEIGHT.format(new)}"
    page.get_by_text("Upload changes").click()
    page.locator("select[name=side]").select_option(side)
    file = {"name": f"{side}.rdfp", "mimeType": "text/plain", "buffer": patch.encode()}
    page.locator("input[name=changes]").set_input_files(file)
    page.get_by_role("button", name="Apply").click()
    expect(page.locator("form.notice")).to_contain_text(f": {side}”")


def test_slice_change_both_sides_decide_commit_and_synchronise_again(page):
    page.get_by_role("link", name="Demo:").click()
    expect(page.get_by_role("link", name="Conflicts in Pilots")).to_be_visible(timeout=120_000)
    page.get_by_text("Make a replica").click()
    page.get_by_role("link", name="Replicate List of lights").click()
    page.get_by_label("Name of the replica").fill("Harbour office")
    page.get_by_label("Light (3)").check()
    page.get_by_role("button", name="Preview").click()
    expect(page.get_by_role("heading", name="16 triples about 3 resources")).to_be_visible()
    page.get_by_role("button", name="Create the replica").click()
    expect(page.get_by_role("heading", name="Nothing to merge")).to_be_visible()

    change(page, "source", 44, 45)
    page.get_by_role("link", name="Edit", exact=True).click()
    page.get_by_role("link", name="Gannetness Light").click()
    page.get_by_role("textbox", name="height").fill("46")
    page.keyboard.press("Enter")
    expect(page.locator(".conflict")).to_contain_text("Case V.")
    page.get_by_role("link", name="Settle 1 conflict").click()
    expect(page.locator("#desk")).to_contain_text("Keep this value? 45")
    page.keyboard.press("1")
    expect(page.locator("#desk")).to_contain_text("Keep this value? 46")
    page.keyboard.press("a")
    page.get_by_role("link", name="Back to the merge").click()
    expect(page.locator(".conflict dd")).to_contain_text(["44", "45", "46", "46"])
    page.get_by_role("button", name="Commit").click()
    expect(page.get_by_role("link", name="Merged: 1 conflict, 1 dropped")).to_be_visible()

    page.get_by_role("link", name="Merge", exact=True).click()
    expect(page.get_by_role("heading", name="Nothing to merge")).to_be_visible()
    change(page, "source", 46, 47)
    expect(page.get_by_role("link", name="To your copy")).to_contain_text("+1 −1")
    expect(page.locator(".conflict")).to_have_count(0)
