"""Digests only spare work: the rows that differ are those of a plain set difference."""

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from evolution import compare
from evolution.changed import changed, numbered
from triples.terms import SCHEMA

A, B, C, P, Q = (f"<http://example.org/{name}>" for name in "abcpq")
triple = st.tuples(st.sampled_from([A, B, C]), st.sampled_from([P, Q]), st.sampled_from([A, B, '"1"']))
version = st.lists(triple, unique=True, max_size=8)


def table(rows):
    return pl.DataFrame(rows, SCHEMA, orient="row")


def assert_set_difference(old, new, parts):
    shares = [changed(table(old), table(new), part, parts) for part in range(parts)]
    for side, rows, others in (("removed", old, new), ("added", new, old)):
        numbers = pl.concat(getattr(share, side)["row"] for share in shares)
        assert numbered(table(rows), numbers).collect().rows() == [row for row in rows if row not in others]
    before, after = ({s for s, _, _ in rows} for rows in (old, new))
    owners = sorted({(s, s in before, s in after) for s, _, _ in {*old} ^ {*new}})
    assert sorted(row for share in shares for row in share.resources.rows()) == owners


@settings(max_examples=30)
@given(version, version, st.integers(1, 2))
def test_any_order_and_any_shares_give_the_set_difference(old, new, parts):
    assert_set_difference(old, new, parts)


@pytest.mark.parametrize(
    "new",
    [[(A, P, '"2"'), (A, Q, '"1"')], [(A, '"1"', P), (A, '"2"', Q)]],
    ids=["values change places", "terms change places"],
)
def test_the_same_terms_in_other_places_are_a_change(new):
    assert_set_difference([(A, P, '"1"'), (A, Q, '"2"')], new, 1)


def test_a_difference_too_large_for_memory_gives_the_same_comparison(monkeypatch):
    old, new = table([(A, P, '"Mill"'), (B, P, A)]), table([(B, P, C), (C, P, '"Mill"'), (B, Q, '"1"')])
    held = compare(old, new)
    monkeypatch.setattr("evolution.difference.IN_MEMORY", 0)
    monkeypatch.setattr("evolution.changed.SLICE", 2)
    lazy = compare(old, new)
    assert lazy.changes.equals(held.changes)
    assert lazy.delta.added.equals(new)
