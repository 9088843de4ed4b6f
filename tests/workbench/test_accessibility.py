"""One page of every route, in a browser: axe-core, a phone's width, the keyboard and the console."""

from contextlib import suppress
from itertools import chain
from urllib.parse import urlsplit

import pytest
from axe_playwright_python.sync_playwright import Axe
from django.urls import NoReverseMatch, resolve, reverse

from tests.workbench.installation import eventually, serving
from workbench.demo import DATA
from workbench.projects.routes import ROUTES

AXE = Axe().axe_script
WIDE, NARROW = {"width": 1440, "height": 900}, {"width": 390, "height": 900}
WHEN_WIDE = {"rules": {"region": {"enabled": False}}}  # which is slow, and never serious
WHEN_NARROW = {"runOnly": ["color-contrast", "link-in-text-block", "scrollable-region-focusable"]}

SETTLED = "() => !document.querySelector('.htmx-request, #desk > p.empty, #scores > p.empty, .loading')"
OVERFLOW = "() => document.documentElement.scrollWidth - document.documentElement.clientWidth"
LINKS = "() => [...document.querySelectorAll('a[href]:not([download], svg a)')].map((link) => link.href)"
VIOLATIONS = """async (options) => {
  const { violations } = await axe.run({ ...options, resultTypes: ["violations"], preload: false, selectors: false });
  return violations
    .filter(({ impact }) => impact === "serious" || impact === "critical")
    .map(({ id, nodes }) => `${id}: ${nodes[0].html} ${nodes[0].failureSummary}`);
}"""
# A row that is built like an earlier one would only cost time.
THIN_OUT = """() => {
  const seen = new Set();
  const rows = "#results > *, .list > *, tbody > tr, option, svg a, .tree li, .opblock, .models article";
  for (const row of document.querySelectorAll(rows)) {
    const parts = [row.parentNode, row, ...row.querySelectorAll("*")].map((it) => it.tagName + it.classList);
    const build = [...new Set(parts)].join();
    if (seen.has(build)) row.remove();
    seen.add(build);
  }
}"""
UNMARKED_FOCUS = """() => {
  const controls = [...document.querySelectorAll("a[href], button, input, select, summary, textarea")];
  const kinds = new Map(controls.filter((it) => it.checkVisibility()).map((it) => [it.tagName + it.classList, it]));
  return [...kinds.values()].filter((control) => {
    control.focus({ preventScroll: true });
    const marked = control.closest("label:has(> input.unseen), .ace_editor") ?? control;
    return control === document.activeElement && getComputedStyle(marked).outlineStyle === "none";
  }).map((control) => `no sign of focus: ${control.outerHTML}`);
}"""


@pytest.fixture
def server(tmp_path):
    """Not the one that other tests share, because this test changes the demo."""
    with serving(tmp_path, "--demo") as own:
        yield own


def faults_of(page):
    """The page is narrow and dark when it comes and when it goes."""
    eventually(lambda: page.evaluate(SETTLED))
    if page.locator(".pair-row").count():
        page.locator(".pair-row > summary").last.press("Enter")
        page.wait_for_selector(".pair-row .tree")
    faults = [f"scrolls {pixels} pixels sideways" for pixels in [page.evaluate(OVERFLOW)] if pixels > 0]
    page.evaluate(THIN_OUT)
    page.evaluate(AXE)
    faults += page.evaluate(VIOLATIONS, WHEN_NARROW)
    faults += menu_faults(page)
    page.set_viewport_size(WIDE)
    page.emulate_media(color_scheme="light")
    page.keyboard.press("Tab")  # the browser marks focus only for someone who uses keys
    faults += page.evaluate(UNMARKED_FOCUS)
    page.evaluate("document.querySelectorAll('details.menu').forEach((it) => it.open = true)")
    faults += page.evaluate(VIOLATIONS, WHEN_WIDE)
    page.set_viewport_size(NARROW)
    page.emulate_media(color_scheme="dark")
    return faults


def menu_faults(page):
    menu = page.locator("details.menu:visible").last
    if not menu.count():
        return
    menu.locator("> summary").press("Enter")
    box = menu.locator("> :not(summary)").bounding_box()
    if not (box and 0 <= box["x"] <= NARROW["width"] - box["width"]):
        yield "a menu does not open within the screen"
    page.keyboard.press("Escape")
    if not menu.evaluate("(menu) => !menu.open && menu.contains(document.activeElement)"):
        yield "Escape does not close a menu"


def screen_of(url):
    match = resolve(urlsplit(url).path)
    return match.view_name, match.view_name == "review:desk" and match.kwargs["kind"]


def pages(page, address):
    """Opens one page of each screen: first those that links lead to, then the other routes' first records."""
    waiting, seen = [address + "/"], set()
    for name in ROUTES:
        for arguments in (), (1,), ("links", 1):
            with suppress(NoReverseMatch):
                waiting.append(address + reverse(name, args=arguments))
                break
    while waiting:
        url = waiting.pop(0)
        if not url.startswith(address + "/") or screen_of(url) in seen:
            continue
        response = page.request.get(url)
        assert response.status < 500, url
        is_page = response.ok and response.body().lstrip().lower().startswith(b"<!doctype html")
        if is_page and screen_of(response.url) not in seen:
            page.goto(response.url)
            waiting[:0] = page.evaluate(LINKS)
            yield screen_of(response.url)[0]
        if response.ok:
            seen |= {screen_of(url), screen_of(response.url)}


def staged_pages(page, address):
    """Opens the pages that exist only after something was done."""

    def press(name):
        with page.expect_navigation():
            page.get_by_role("button", name=name).click()

    page.goto(f"{address}/tokens/")
    page.get_by_label("What a new token is for").fill("A script")
    press("Make a token")
    yield "a new token"
    page.reload()
    assert page.get_by_role("button", name="Revoke").count() == 1, "a reload made another"

    page.goto(f"{address}/versions/1/service/")
    press("Publish")
    service = page.locator("#address").input_value()
    yield "a published version"
    page.goto(f"{address}/versions/1/resources/")
    resource = page.locator("#results a[href*='resource/?']").first.get_attribute("href")
    page.goto(f"{service}/preview?id={resource.partition('=')[2]}")
    yield "a resource as OpenRefine shows it"

    page.goto(f"{address}/projects/1/peers/open/")
    for field in page.locator("main input[required]").all():
        field.fill("A peer")
    press("Make a token")
    yield "a peer's token"
    page.goto(f"{address}/grants/1/")
    yield "a peer's links"

    page.goto(f"{address}/datasets/2/")
    page.locator("input[type=file]").first.set_input_files(DATA / "directory-2025.csv")
    page.wait_for_selector("[data-preview] table")
    yield "the preview of a table"
    page.locator("[data-submit]").click()
    page.wait_for_url("**/comparisons/*/")
    page.goto(f"{address}/tasks/1/")
    press("Relink")
    page.wait_for_url("**/since/")
    yield "gained and lost"

    page.goto(f"{address}/projects/1/")
    page.locator("input[type=file]").first.set_input_files(DATA / "spec-1.xml")
    press("Import")
    page.wait_for_selector("text=Run it again")
    yield "a failed job"

    page.goto(f"{address}/projects/1/members/")
    press("Make an invitation link")
    invitation = page.locator("#link").input_value()
    yield "a new invitation"
    page.context.clear_cookies()
    page.goto(f"{address}/sign-in/")
    yield "signing in"
    page.goto(invitation)
    yield "joining"


@pytest.mark.slow
def test_every_screen_is_accessible(page, server):
    page.set_default_timeout(120_000)
    page.goto(f"{server.address}/projects/1/")
    page.wait_for_selector("#live:not([hx-get])")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")  # on the skip link
    page.keyboard.press("Tab")
    assert page.evaluate("!!document.activeElement.closest('main')")

    page.set_viewport_size(NARROW)
    page.emulate_media(color_scheme="dark")
    screens = chain(pages(page, server.address), staged_pages(page, server.address))
    looked_at = [(name, faults_of(page)) for name in screens]
    found = [f"{name}: {fault}" for name, faults in looked_at for fault in faults]
    assert not found, "\n".join(found)
    assert len(looked_at) > 50
