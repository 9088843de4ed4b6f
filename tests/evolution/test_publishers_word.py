import polars as pl
import pytest

from evolution import DefaultMatcher, read_redirects
from evolution.comparison import settle
from evolution.difference import Difference
from tests.evolution.test_changes import MILL, changes, compared
from tests.triples.graphs import EX, ex
from triples import InputError
from triples.deprecation import CONSIDER, REPLACED_BY, REPLACES

BY = REPLACED_BY[0]
MERGE = ":a :p 1 . :b :p 2 . :c :p 3 .", f":a :p 1 ; {BY} :c . :b :p 2 ; {BY} :c . :c :p 3, 4 ."
SPLIT = ":a :p 1 .", f":y :q 2 ; {REPLACES} :a . :z :q 3 ; {REPLACES} :a ."


def redirecting(*pairs):
    rows = [(ex(old), ex(new)) for old, new in pairs]
    return DefaultMatcher(redirects=pl.DataFrame(rows, ["old", "new"], orient="row"))


@pytest.mark.parametrize("link", [f"{p} :z" for p in REPLACED_BY] + [f'{BY} "{EX}z"'])
def test_a_stub_with_a_successor_has_moved_and_its_triples_belong_to_the_move(link):
    found = compared(
        f":a {MILL} .", f':a :name "Mill" ; owl:deprecated true ; {link} . :z {MILL} ; {REPLACES} :a .'
    )
    assert changes(found) == ["moved a z"]
    assert found.changes["deprecated"].item()
    assert set(found.triples().collect()["type"]) == {"moved"}


def test_a_successor_that_lacks_what_the_stub_keeps_is_renewed():
    assert changes(compared(":a :p 1 ; :q 2 .", f":a :p 1 ; {BY} :z . :z :q 2 .")) == ["renewed a z"]


def test_the_publisher_overrules_a_lookalike():
    found = compared(f":a {MILL} .", f":y {MILL} . :z :p 1 ; {REPLACES} :a .")
    assert changes(found) == ["created y", "renewed a z"]


def test_merged_resources_are_removed_with_their_successor():
    found = compared(*MERGE)
    assert changes(found) == ["removed a c", "removed b c", "updated c c"]
    assert dict(found.triples().collect().select("s", "old").rows()) == {ex(name): ex(name) for name in "abc"}


def test_a_split_lists_its_successors():
    found = compared(*SPLIT)
    assert changes(found) == ["created y", "created z", "removed a"]
    assert found.changes["successors"].to_list() == [None, None, [ex("y"), ex("z")]]


@pytest.mark.parametrize(
    ("versions", "decision", "expected"),
    [
        (MERGE, ("a", "c", "accept"), ["removed a c", "removed b c", "updated c c"]),
        (MERGE, ("a", "c", "reject"), ["removed b c", "updated a a", "updated c c"]),
        (SPLIT, ("a", "y", "accept"), ["created y", "created z", "removed a"]),
        (SPLIT, ("a", "y", "reject"), ["created y", "renewed a z"]),
    ],
)
def test_a_decision_on_one_part_leaves_the_others(versions, decision, expected):
    assert changes(compared(*versions, decision)) == expected


def test_consider_only_proposes():
    versions = ":a :p 1 . :b :p 2 .", f":a :p 1 ; owl:deprecated true ; {CONSIDER} :b . :b :p 2 ."
    found = compared(*versions)
    assert (changes(found), found.review.height, found.changes["deprecated"].item()) == (
        ["updated a a"],
        1,
        True,
    )
    assert changes(compared(*versions, ("a", "b", "accept"))) == ["removed a b"]


def test_an_older_stub_causes_no_move():
    found = compared(f":a {BY} :b . :b :p 1 .", f":a {BY} :z . :b :p 1 . :z :q 2 .")
    assert (changes(found), found.changes["deprecated"].any()) == (["created z", "updated a a"], False)


@pytest.mark.parametrize(
    ("redirects", "expected"),
    [
        (["ab", "bc", "cz"], ["renewed a z"]),
        (["az", "zb"], ["renewed a z"]),
        (["ab", "bk"], ["created z", "removed a k"]),
        (["ab", "ba"], ["created z", "removed a"]),
        (["ab", "kz"], ["created z", "removed a"]),
    ],
)
def test_redirects_are_followed_to_the_first_living_resource(redirects, expected):
    found = compared(":a :p 1 . :k :r 5 .", ":z :q 2 . :k :r 5 .", matcher=redirecting(*redirects))
    assert changes(found) == expected


def test_stored_tables_are_enough_to_settle_again(tmp_path):
    found = compared(f":a {MILL} .", f":a {MILL} ; {BY} :z . :z {MILL} .")
    for name, table in vars(found.difference).items():
        table.sink_parquet(tmp_path / name)
    stored = Difference(**{name: pl.scan_parquet(tmp_path / name) for name in vars(found.difference)})
    assert changes(settle(stored, found.matching, ignore=(), decisions=None)) == ["moved a z"]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("r.csv", f"old,new\n{EX}a,{EX}z\n"),
        ("r.csv", f"\ufeffNew;Old\r\n{EX}z;{EX}a\r\n"),
        ("r.tsv", f"<{EX}a>\t<{EX}z>\n"),
        ("r.ttl", f"<{EX}a> <http://dbpedia.org/ontology/wikiPageRedirects> <{EX}z> ; <{EX}see> <{EX}b> ."),
        ("r.nt", f"<{EX}z> {REPLACES} <{EX}a> .\n"),
        ("r.nt", f"<{EX}a> <{EX}movedTo> <{EX}z> .\n"),
    ],
)
def test_redirects_are_read_from_tables_and_rdf(tmp_path, name, content):
    (tmp_path / name).write_text(content, encoding="utf-8")
    assert read_redirects(tmp_path / name).rows() == [(ex("a"), ex("z"))]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("r.csv", "old,new\n", "has no redirects"),
        ("r.csv", f"old,new\n{EX}a,{EX}z\n{EX}b,\n", "line 3"),
        ("r.ttl", f"<{EX}a> <{EX}p> <{EX}z> ; <{EX}q> <{EX}b> .", "none is known as a redirect"),
    ],
)
def test_a_file_without_clear_redirects_is_refused(tmp_path, name, content, cause):
    (tmp_path / name).write_text(content, encoding="utf-8")
    with pytest.raises(InputError, match=cause):
        read_redirects(tmp_path / name)
