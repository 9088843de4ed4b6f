"""Applying a delta to a version, and finding out whether it fits."""

import polars as pl

from evolution.delta import Delta, without
from evolution.rdfs import closure
from triples.blanks.labelling import COMPONENT, label_blanks, set_apart
from triples.errors import InputError
from triples.graphs import Triples, as_table
from triples.terms import HAS_BLANK, SPO, Table


def apply(old: Triples, delta: Delta, *, force: bool = False) -> pl.DataFrame:
    """Gives the version that the delta makes of `old`, or of its closure if the delta's kind says so.

    Raises `InputError` if the delta is not applicable or removes what is not there. With `force`,
    whatever fits is applied.
    """
    if not delta.applicable and not force:
        raise InputError(
            f"this {delta.kind} delta does not reproduce the new version: it leaves out additions that "
            "the old version entails only through triples that it removes. Use an explicit-dense delta"
        )
    base, removed = _base(as_table(old), delta), label_blanks(delta.removed)
    if not force and not (lacking := _lacking(base, removed)).is_empty():
        subject = "its closure" if delta.kind.applies_to_closure else "it"
        raise InputError(
            f"the changes do not fit this version: {subject} lacks {lacking.height:,} of the triples "
            f"to remove, such as {' '.join(lacking.row(0))}"
        )
    parts = [set_apart(without(base, removed), "kept"), set_apart(delta.added.lazy().select(SPO), "added")]
    merged = pl.concat(parts).unique(maintain_order=True).collect()
    return pl.concat([merged.filter(~HAS_BLANK), label_blanks(merged.filter(HAS_BLANK)).sort(SPO)])


def misfits(old: Table, delta: Delta) -> pl.DataFrame:
    """The triples to remove that are not there. Those without blank nodes come first."""
    return _lacking(_base(old, delta), label_blanks(delta.removed))


def _base(old: Table, delta: Delta) -> Table:
    if not delta.kind.applies_to_closure:
        return old
    return closure(old)


def _lacking(base: Table, removed: pl.DataFrame) -> pl.DataFrame:
    # Labelled on their own, the removed components number identical twins from 0, as the base does.
    return without(removed, base).sort(COMPONENT.is_not_null(), *SPO).collect()
