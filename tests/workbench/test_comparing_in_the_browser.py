import csv
import io
from pathlib import Path

from playwright.sync_api import expect

from workbench.demo import DATA

PREFIXES = "@prefix : <http://example.org/> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .\n"
OLD = """
:mill rdfs:label "Tollgate Mill" ; :river "Lyne" ; :built 1790 ; :stones 3 ;
    :roof "slate" ; :wheel "overshot" .
:post1 rdfs:label "Boundary post" ; :made "oak" .
"""
NEW = """
:m17 rdfs:label "Tollgate Mill" ; :river "Lyne" ; :built 1790 ; :stones 3 ;
    :roof "slate" ; :wheel "breastshot" .
:p8 rdfs:label "Boundary post" ; :made "oak" .
:p9 rdfs:label "Boundary post" ; :made "oak" .
"""


def drop(page, files):
    transfer = page.evaluate_handle(
        """files => {
            const transfer = new DataTransfer();
            for (const [name, text] of files) transfer.items.add(new File([text], name));
            return transfer;
        }""",
        list(files.items()),
    )
    page.dispatch_event(".drop", "drop", {"dataTransfer": transfer})


def downloaded(page, name):
    page.get_by_text("Download", exact=True).click()
    with page.expect_download() as download:
        page.get_by_role("link", name=name).click()
    return list(csv.DictReader(io.StringIO(Path(download.value.path()).read_text())))


def test_from_two_dropped_files_to_a_download(page):
    drop(page, {"new.ttl": PREFIXES + NEW, "old.ttl": PREFIXES + OLD})
    page.get_by_role("button", name="Import and compare").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Changes from old to new")
    expect(page.locator(".tile b")).to_have_text(["2", "1", "0", "0", "1"])

    page.locator(".tile.renewed").click()
    page.get_by_role("link", name="Tollgate Mill").click()
    expect(page.locator(".aligned mark")).to_have_text(["overshot", "breastshot"])
    expect(page.locator(".tree")).to_contain_text("wheel")
    page.go_back()

    page.get_by_role("link", name="Review", exact=True).click()
    page.locator("#desk [data-source]").wait_for()
    page.get_by_role("button", name="Accept").click()
    expect(page.get_by_text("Nothing awaits review")).to_be_visible()
    page.get_by_role("link", name="Changes", exact=True).click()
    expect(page.locator(".tile b")).to_have_text(["1", "0", "0", "1", "1"])
    moves = {(row["type"], row["old"], row["new"]) for row in downloaded(page, "changes.csv") if row["old"]}
    assert moves == {
        ("moved", "http://example.org/post1", "http://example.org/p8"),
        ("renewed", "http://example.org/mill", "http://example.org/m17"),
    }


def test_a_bad_line_is_named_and_can_be_skipped(page):
    drop(page, {"trees.nt": '<http://example.org/oak> <http://example.org/name> "Oak" .\n<oops .\n'})
    page.get_by_role("button", name="Import").click()
    expect(page.get_by_role("alert")).to_contain_text("trees.nt, line 2")
    page.get_by_role("button", name="Skip invalid lines").click()
    expect(page.locator(".tile", has_text="Lines skipped")).to_contain_text("1")


def test_the_demo_fills_itself_and_is_searchable(page):
    page.get_by_role("link", name="Demo:").click()
    expect(page.get_by_role("link", name="Changes since 20")).to_have_count(
        len(list(DATA.glob("gazetteer-*"))) - 1
    )
    page.get_by_role("link", name="Changes since 2023").click()
    page.get_by_role("searchbox").fill("lazaret island")
    expect(page.locator(".change .title")).to_have_text(["Lazaret Island"])
