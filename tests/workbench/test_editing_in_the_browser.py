import pytest
from playwright.sync_api import expect

from workbench.demo import DATA

SPEC = (DATA / "spec-1.xml").read_text()


@pytest.fixture
def editor(page):
    """The Rule tab of a new task on the demo's data."""
    page.get_by_role("link", name="Demo:").click()
    expect(page.get_by_role("link", name="Directory to gazetteer", exact=True).first).to_be_visible()
    token = next(each["value"] for each in page.context.cookies() if each["name"] == "csrftoken")
    form = {"xml": SPEC, "dataset-directory": 2, "dataset-gazetteer": 1, "csrfmiddlewaretoken": token}
    page.goto(page.request.post(page.url + "tasks/new/", form=form).url)
    page.locator(".tabs").get_by_role("link", name="Rule").click()
    expect(page.locator("#tally")).to_contain_text("0 gained, 0 lost")
    return page


def test_an_edit_in_the_form_is_scored_live_and_saved(editor):
    pair = editor.locator("[data-pair]").first
    pair.locator("> summary").click()
    editor.locator(".comparison summary").first.press("Enter")
    for side in ("Source", "Target"):
        values = editor.get_by_role("group", name=f"{side} values")
        values.get_by_label("Wrap path in a transform").press("Enter")
        expect(values.get_by_label("Transform", exact=True)).to_be_focused()
    expect(pair.get_by_text("Lower case").nth(1)).to_be_visible()
    expect(editor.locator("#tally")).not_to_contain_text(" 0 gained")

    editor.get_by_label("Choose a target path").click()
    editor.get_by_label("Filter the paths").fill("altLabel")
    editor.keyboard.press("Enter")
    expect(pair.get_by_text("target skos:altLabel")).to_be_visible()
    editor.get_by_label("Target path", exact=True).fill("rdfs:label")
    editor.get_by_label("Accept from").fill("high")
    expect(editor.get_by_text("Give a number from 0 to 1.")).to_be_visible()
    editor.get_by_label("Accept from").fill("0.93")
    expect(pair.get_by_text("target rdfs:label")).to_be_visible()
    expect(editor.locator("#cost")).to_contain_text("A run would make")
    links = editor.locator("#tally b").inner_text().split()[0]

    editor.get_by_role("button", name="Save and run").click()
    expect(editor.locator(".tile.accepted b")).to_have_text(links)
    editor.locator(".tabs").get_by_role("link", name="Rule").click()
    editor.get_by_role("link", name="Compare any two").click()
    editor.locator(".pair-row summary").first.click()
    expect(editor.locator(".tree")).to_have_count(2)


def test_a_mistake_in_the_xml_is_marked_on_its_line(editor):
    editor.get_by_label("Accept from").fill("0.91")
    editor.get_by_role("button", name="XML").click()
    expect(editor.locator(".ace_editor")).to_be_visible()
    expect(editor.locator("textarea[name=xml]")).to_contain_text('accept="0.91"')

    wrong = SPEC.replace("jaroWinkler", "jaroWinker")
    line = wrong[: wrong.index("jaroWinker")].count("\n") + 1
    editor.get_by_label("Load a file").set_input_files(
        {"name": "a.xml", "mimeType": "text/xml", "buffer": wrong.encode()}
    )
    expect(editor.locator(".ace_gutter-cell.ace_error")).to_have_text(str(line))
    expect(editor.locator("#marks")).to_contain_text("The nearest is “jaroWinkler”")
    editor.get_by_role("button", name=f"Line {line}").click()
    editor.keyboard.press("Shift+End")
    editor.keyboard.insert_text('<Compare metric="jaro">')
    expect(editor.locator(".ace_gutter-cell.ace_error")).to_have_count(0)
    expect(editor.get_by_label("Dataset for “directory”").locator(":checked")).to_have_text(
        "Sailing directory"
    )
    editor.get_by_role("button", name="Form").click()
    expect(editor.locator(".comparison summary").first).to_contain_text("Jaro")
