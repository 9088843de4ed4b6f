import polars as pl
import pytest

from evolution import compare
from evolution.edits import AXIOM, EDIT, edits
from triples import read
from triples.terms import OWL, XSD

EX = "http://example.org/"
P, Q = f"<{EX}p>", f"<{EX}q>"


@pytest.fixture
def repeated(tmp_path):
    """The repeated edits of three resources. In the Turtle, # stands for each one's number."""

    def find(old, new, ignore=(), decisions=None):
        tables = []
        for name, text in (("old.ttl", old), ("new.ttl", new)):
            lines = [f':r{n} :id "{n}" . {text.replace("#", str(n))} .' for n in range(3)]
            header = f"@prefix : <{EX}> . @prefix xsd: <{XSD}> . @prefix owl: <{OWL}> .\n"
            (tmp_path / name).write_text(header + "\n".join(lines))
            tables.append(read(tmp_path / name))
        found = edits(compare(*tables, ignore=ignore, decisions=decisions), ignore).repeated
        return found.select(*EDIT, pl.col("resources").list.len()).rows()

    return find


@pytest.mark.parametrize(
    ("old", "new", "edit"),
    [
        (':p "mill #"', ':p "Mill #"', ("capitalised", P, None, None)),
        (':p "Mill #", "Weir #"', ':p "mill #", "weir #"', ("lowercased", P, None, None)),
        (':p "MILL #"', ':p "Mill #"', ("recased", P, None, None)),
        (':p "mill  # "', ':p "mill #"', ("respaced", P, None, None)),
        (':p "mill #"', ':q "mill #"', ("replaced", P, None, Q)),
        (':p "mill #"', ':p "mill #"@en', ("retagged", P, "", "@en")),
        (':p "#"', ":p #", ("retagged", P, "", f"^^<{XSD}integer>")),
        (':p "a"', ':p "b"', ("changed", P, '"a"', '"b"')),
        (':p "a#"', ':p "b#"', ("changed", P, None, None)),
        (':p "a"', ':p "a"; :q "x#"', ("added", Q, None, None)),
        (':p "a", :x', ':p "a"', ("removed", P, f"<{EX}x>", None)),
        (":p [ :q 1 ]", ":p [ :q 2 ]", ("changed", P, None, None)),
        (":p 1", ":p 1 . [] owl:annotatedSource :r#; :q 2", ("added", AXIOM, None, None)),
    ],
)
def test_each_kind_of_edit_is_told_once(repeated, old, new, edit):
    assert repeated(f":r# {old}", f":r# {new}") == [(*edit, 3)]


def test_common_values_are_listed_beside_the_edit_as_a_whole(repeated):
    assert repeated(':r# :p "a"', ':r0 :p "b". :r1 :p "b". :r2 :p "c"') == [
        ("changed", P, None, None, 3),
        ("changed", P, '"a"', '"b"', 2),
    ]


def test_moved_iris_are_no_edit(repeated):
    old = ':a# :name "n#"; :key "k#"; :next :a0; :part [ :of :a0 ]; :p "mill". :r# :q :a#'
    moves = pl.DataFrame(
        [{"old": f"<{EX}a{n}>", "new": f"<{EX}b{n}>", "decision": "accept"} for n in range(3)]
    )
    new = old.replace(":a", ":b").replace("mill", "Mill")
    assert repeated(old, new, decisions=moves) == [("capitalised", P, None, None, 3)]


def test_single_edits_and_ignored_predicates_are_left_out(repeated):
    assert repeated(":r# :p 1 . :r0 :q 1", ":r# :p 2 . :r0 :q 2", ignore=[P]) == []
    assert repeated(":r# :p 1", ":r# :p 1") == []
