"""The explicit delta between two versions, and applying it."""

from dataclasses import dataclass

import polars as pl

from triples.blanks import COMPONENT, label_blanks, set_apart
from triples.errors import InputError
from triples.terms import HAS_BLANK, SPO, Table


@dataclass(frozen=True)
class Delta:
    """Triples to remove and to add. Blank nodes come in whole components."""

    removed: pl.DataFrame
    added: pl.DataFrame


def explicit_delta(old: Table, new: Table) -> Delta:
    """What one version states and the other does not. Blank nodes must be labelled, as `read` does."""
    old, new = old.lazy().select(SPO), new.lazy().select(SPO)
    return Delta(removed=_without(old, new).collect(), added=_without(new, old).collect())


def apply(old: Table, delta: Delta) -> pl.DataFrame:
    """The version that the delta makes of `old`. Raises `InputError` if it removes what is not there."""
    # Labelling the removed components on their own numbers identical twins from 0, as in `old`.
    old, removed = old.lazy().select(SPO), label_blanks(delta.removed).lazy()
    misfits = _without(removed, old).collect()
    if not misfits.is_empty():
        first = misfits.sort(COMPONENT.is_not_null(), "s").row(0)
        raise InputError(
            f"the changes do not fit this version: it lacks {misfits.height:,} of the triples "
            f"to remove, such as {' '.join(first)}"
        )
    parts = [set_apart(_without(old, removed), "kept"), set_apart(delta.added.lazy().select(SPO), "added")]
    merged = pl.concat(parts).unique(maintain_order=True).collect()
    return pl.concat([merged.filter(~HAS_BLANK), label_blanks(merged.filter(HAS_BLANK)).sort(SPO)])


def _without(triples: pl.LazyFrame, others: pl.LazyFrame) -> pl.LazyFrame:
    return triples.join(others, on=SPO, how="anti", maintain_order="left")
