import json

import polars as pl
import pytest

from evolution import Delta, DeltaLD, apply, compare, read_delta, write_comparison
from evolution.matching import DECISIONS
from tests.triples.graphs import EX, as_set, ex, table, turtle
from triples import InputError

MILL = ':name "Mill" ; :built 1820 ; :wheels 2 ; :floors 3'
TIE = (":a :p 1 .", ":y :p 1 . :z :p 1 .")


def compared(old, new, *decisions, **options):
    rows = [(ex(a), ex(b), decision) for a, b, decision in decisions]
    return compare(turtle(old), turtle(new), decisions=pl.DataFrame(rows, DECISIONS, orient="row"), **options)


def changes(found):
    """Each change in short, such as `moved a z`. A star marks one that only follows a move."""
    rows = found.changes.select("type", "old", "new", "follows_move").rows()
    short = [" ".join(filter(None, row[:3])) + "*" * row[3] for row in rows]
    return [change.replace(f"<{EX}", "").replace(">", "") for change in short]


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("", "", []),
        ("", ":a :p [ :q 1 ] .", ["created a"]),
        (":a :p 1 .", "", ["removed a"]),
        (":a :p [] .", ":z :q [] .", ["created z", "removed a"]),
        (":a :p 1 .", ":z :q [] .", ["created z", "removed a"]),
        (":a :p 1 . :b :p 1 .", ":a :p 2 . :b :p 1 .", ["updated a a"]),
        (":a :p [ :q 1 ] .", ":a :p [ :q 1 ], [ :q 1 ] .", ["updated a a"]),
        (
            ":a :p _:x . :b :p _:x . _:x :q 1 .",
            ":a :p _:x . :b :p _:x . _:x :q 2 .",
            ["updated a a", "updated b b"],
        ),
        (
            ":a :p 1 . [] owl:annotatedSource :a ; :q 1 .",
            ":a :p 1 . [] owl:annotatedSource :a ; :q 2 .",
            ["updated a a"],
        ),
        (f":a {MILL} .", f":z {MILL} .", ["moved a z"]),
        (f":a {MILL} .", f":z {MILL} ; :sails 4 .", ["renewed a z"]),
        (
            f":a {MILL} ; :p :a, [ :q :a ], ( 1 1 1 ) .",
            f":z {MILL} ; :p :z, [ :q :z ], ( 1 1 1 ) .",
            ["moved a z"],
        ),
        (f":a {MILL} ; :p [ :q 1 ] .", f":z {MILL} ; :p [ :q 2 ] .", ["renewed a z"]),
        (f":a {MILL} ; :p [], [] .", f":z {MILL} ; :p [] .", ["renewed a z"]),
    ],
)
def test_classes(old, new, expected):
    assert changes(compared(old, new)) == expected


@pytest.mark.parametrize(
    "mention", [":b :near {} .", ":b {} 1 .", ":b :p [ :near {} ] .", ":b :p _:x . {} :p _:x ."]
)
def test_an_update_that_only_follows_a_move_is_marked(mention):
    old, new = f":a {MILL} . {mention.format(':a')}", f":z {MILL} . {mention.format(':z')}"
    assert changes(compared(old, new)) == ["updated b b*", "moved a z"]
    assert changes(compared(old, new + ":b :q 1 .")) == ["updated b b", "moved a z"]


def test_anonymous_statements_are_listed_outside_the_five_counts():
    found = compared("[] owl:members ( :a ) .", "[] owl:members ( :b ) .")
    assert changes(found) == []
    assert found.triples().collect()["type"].to_list() == ["anonymous"] * 6


@pytest.mark.parametrize("predicate", [EX + "modified", ex("modified")])
def test_ignored_predicates_change_no_class_but_stay_in_the_delta(predicate):
    old = f":a {MILL} ; :modified 1 . :b :modified 1 . :c :modified 1 ; :p 1 . :d :modified 1 ; :p :a ."
    new = f":z {MILL} ; :modified 2 . :b :modified 2 . :c :modified 2 ; :p 2 . :d :modified 2 ; :p :z ."
    assert changes(compared(old, new)) == ["updated b b", "updated c c", "updated d d", "renewed a z"]
    found = compared(old, new, ignore=[predicate])
    assert changes(found) == ["updated c c", "updated d d*", "moved a z"]
    assert found.triples().collect().filter(type="ignored")["s"].to_list() == [ex("b")] * 2
    assert as_set(apply(turtle(old), found.delta)) == as_set(turtle(new))


def test_a_predicate_is_ignored_inside_blank_nodes_too():
    found = compared(
        ":a :p [ :q 1 ; :modified 1 ] .", ":a :p [ :q 1 ; :modified 2 ] .", ignore=[ex("modified")]
    )
    assert changes(found) == []


@pytest.mark.parametrize(
    ("decisions", "expected", "to_review"),
    [
        ([], ["created y", "created z", "removed a"], 2),
        ([("a", "z", "accept")], ["created y", "moved a z"], 0),
        ([("a", "z", "reject")], ["created y", "created z", "removed a"], 1),
        ([("a", "z", "accept"), ("a", "y", "accept")], ["created z", "moved a y"], 0),
        ([("a", "z", "accept"), ("a", "z", "unsure")], ["created y", "created z", "removed a"], 2),
        ([("a", "z", "reject"), ("a", "z", "accept")], ["created y", "moved a z"], 0),
        ([("a", "nowhere", "accept")], ["created y", "created z", "removed a"], 2),
    ],
)
def test_decisions_settle_a_tie_and_the_latest_wins(decisions, expected, to_review):
    found = compared(*TIE, *decisions)
    assert (changes(found), found.summary()["to_review"]) == (expected, to_review)


def test_a_decision_overrules_a_sure_match():
    old, new = f":a {MILL} .", f":z {MILL} . :y :p 1 ."
    assert changes(compared(old, new, ("a", "z", "reject"))) == ["created y", "created z", "removed a"]
    assert compared(old, new, ("a", "z", "unsure")).review.height == 1
    found = compared(old, new, ("a", "y", "accept"))
    assert changes(found) == ["created z", "renewed a y"]
    assert found.matching.pairs.select("new", "status").rows() == [(ex("z"), "accepted")]


def test_decisions_and_ignored_predicates_are_idle_on_empty_versions():
    assert set(compared("", "", ("a", "z", "accept"), ignore=[ex("p")]).summary().values()) == {0}


def test_exports_hold_the_changes_and_the_pairs_to_review(tmp_path):
    found = compared(f":b {MILL} . {TIE[0]}", f":c {MILL} . {TIE[1]}", matcher=DeltaLD())
    write_comparison(found, tmp_path)
    assert (tmp_path / "changes.csv").read_text().replace(EX, "").split() == [
        "type,old,new,confidence", "created,,y,", "created,,z,", "removed,a,,", "moved,b,c,1.0"
    ]  # fmt: skip
    assert (tmp_path / "review.csv").read_text().replace(EX, "") == "old,new,confidence\na,y,1.0\na,z,1.0\n"
    assert json.loads((tmp_path / "summary.json").read_text()) == found.summary()


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("", ""),
        ("", ":a :p [] ."),
        (":a :p [] .", ""),
        (":a :p [], [], [] .", ":a :p [] ."),
        ("[] :p 1 .", "[] :p 1 . [] :p 1 ."),
    ],
)
def test_an_exported_delta_applies(tmp_path, old, new):
    write_comparison(compared(old, new), tmp_path)
    assert as_set(apply(turtle(old), read_delta(tmp_path))) == as_set(turtle(new))


@pytest.mark.parametrize("old", ["", ":a :p [ :q 1 ; :r 2 ] ."])
def test_a_delta_for_another_version_is_refused(old):
    with pytest.raises(InputError, match="do not fit this version: it lacks 2"):
        apply(turtle(old), Delta(removed=turtle(":a :p [ :q 1 ] ."), added=table([])))


def test_a_delta_needs_at_least_one_of_its_files(tmp_path):
    with pytest.raises(InputError, match="no folder with added"):
        read_delta(tmp_path)
    (tmp_path / "added.ttl").write_text(f"{ex('a')} {ex('p')} 1 .")
    assert as_set(apply(table([]), read_delta(tmp_path))) == as_set(turtle(":a :p 1 ."))
