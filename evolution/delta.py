"""A delta between two versions, and applying it."""

from dataclasses import dataclass
from enum import StrEnum

import polars as pl

from triples.terms import SPO, Table


class DeltaKind(StrEnum):
    """What a delta from M to M' removes and adds. C is the RDFS closure."""

    EXPLICIT = "explicit"  # M - M', M' - M
    EXPLICIT_DENSE = "explicit-dense"  # M - C(M'), M' - M
    CLOSURE = "closure"  # C(M) - C(M'), C(M') - C(M)
    DENSE = "dense"  # M - C(M'), M' - C(M)
    DENSE_CLOSURE = "dense-closure"  # C(M) - C(M'), M' - C(M)

    @property
    def applies_to_closure(self) -> bool:
        return self in (DeltaKind.CLOSURE, DeltaKind.DENSE_CLOSURE)


@dataclass(frozen=True)
class Delta:
    """Triples to remove and to add. Blank nodes come in whole components of what the delta applies to."""

    removed: pl.DataFrame
    added: pl.DataFrame
    kind: DeltaKind = DeltaKind.EXPLICIT
    applicable: bool = True  # false for a dense delta that is known not to give the new version's closure


@dataclass(frozen=True)
class LazyDelta:
    """A delta to be written out, which need not fit in memory."""

    removed: pl.LazyFrame
    added: pl.LazyFrame
    kind: DeltaKind = DeltaKind.EXPLICIT
    applicable: bool = True


def explicit_delta(old: Table, new: Table) -> Delta:
    """What one version states and the other does not. Blank nodes must be labelled, as `read` does."""
    return Delta(removed=without(old, new).collect(), added=without(new, old).collect())


def without(triples: Table, others: Table) -> pl.LazyFrame:
    """The set difference, in the order of `triples`."""
    return triples.lazy().select(SPO).join(others.lazy(), on=SPO, how="anti", maintain_order="left")
