from playwright.sync_api import expect

from tests.workbench.test_comparing_in_the_browser import drop
from tests.workbench.test_link_tasks import SPEC

NAMES = ["Alder", "Birch", "Cedar", "Hazel", "Larch", "Maple", "Rowan", "Olive"]


def open_desk(page):
    """A task with one doubtful pair for each name."""
    ours = "".join(f"{number},{name} Mill\n" for number, name in enumerate(NAMES))
    theirs = "".join(f"t{number},{name} Mxlx\n" for number, name in enumerate(NAMES))
    for name, text in (
        ("ours", "id,name\n" + ours),
        ("theirs", "id,title\n" + theirs + "t99,Reiger Molen\n"),
    ):
        drop(page, {f"{name}.csv": text})
        page.get_by_role("button", name="Import").click()
        page.wait_for_url("**/versions/*/")
        page.locator(".crumbs a").first.click()
    page.get_by_role("link", name="New link task").click()
    page.get_by_role("link", name="Use a Silk spec").click()
    page.get_by_label("Spec text").fill(SPEC)
    page.get_by_role("button", name="Continue").click()
    page.get_by_role("button", name="Create and run").click()
    page.locator(".tabs").get_by_role("link", name="Review").click()
    return page.url


def on_desk(page):
    return page.locator("#desk [data-source]").get_attribute("data-name")


def test_clearing_a_queue_by_keyboard_with_undo_and_a_rerun(page):
    open_desk(page)
    card = page.locator("#desk [data-source]")
    card.wait_for()
    page.keyboard.press("?")
    expect(page.get_by_role("heading", name="Keys")).to_be_visible()
    page.keyboard.press("Escape")

    assert on_desk(page) == "Alder Mill"
    page.keyboard.press("r")
    expect(card).to_have_attribute("data-name", "Birch Mill")
    page.keyboard.press("z")
    expect(card).to_have_attribute("data-name", "Alder Mill")

    page.keyboard.press("/")
    page.keyboard.type("reiger")
    expect(page.locator("[data-found]")).to_contain_text("Reiger Molen")
    page.keyboard.press("Enter")
    expect(card).to_contain_text("not proposed")
    page.keyboard.press("c")
    page.keyboard.type("Its Dutch name")
    page.keyboard.press("Escape")
    page.keyboard.press("a")
    for name, key in zip(NAMES[1:], "aaaarrs", strict=True):
        expect(card).to_have_attribute("data-name", f"{name} Mill")
        page.keyboard.press(key)
    page.get_by_role("link", name="Go through them again").press("Enter")
    card.wait_for()
    page.keyboard.press("a")
    expect(page.get_by_text("Nothing awaits review")).to_be_visible()

    page.locator(".tabs").get_by_role("link", name="Rule").click()
    page.get_by_role("button", name="Save and run").click()
    expect(page.locator(".tile.accepted b")).to_have_text("6")
    expect(page.locator(".tile.review b")).to_have_text("0")
    page.locator(".tabs").get_by_role("link", name="Review").click()
    page.get_by_role("link", name="History").click()
    expect(page.locator("tr", has_text="Reiger Molen")).to_contain_text("Its Dutch name")


def test_two_reviewers_at_once_lose_and_double_nothing(page, browser, server):
    url = open_desk(page)
    with browser.new_context() as context:
        other = context.new_page()
        page.locator(".crumbs a").first.click()
        page.get_by_role("link", name="Members").click()
        page.get_by_role("button", name="Make an invitation link").click()
        other.goto(page.get_by_label("Send this invitation").input_value())
        other.get_by_label("Name", exact=True).fill("second")
        for label in ("Password", "The same again"):
            other.get_by_label(label, exact=True).fill("slack water at noon")
        other.get_by_role("button", name="Join").click()
        expect(other.get_by_role("link", name="Members")).to_be_visible()
        page.goto(url)
        other.goto(url)
        judged = []
        for _ in range(len(NAMES) // 2):
            names = [on_desk(each) for each in (page, other)]
            judged += names
            for each in (page, other):
                each.keyboard.press("a")
            for each, name in zip((page, other), names, strict=True):
                expect(each.locator(f'#desk [data-name="{name}"]')).to_have_count(0)
        for each in (page, other):
            expect(each.get_by_role("heading", name="Nothing")).to_be_visible()
    assert sorted(judged) == sorted(f"{name} Mill" for name in NAMES)
    page.goto(url + "history/")
    expect(page.locator("tbody tr")).to_have_count(len(NAMES))
    expect(page.locator("tbody tr", has_text="second,")).to_have_count(len(NAMES) // 2)
