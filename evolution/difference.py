"""What differs between two versions before any resource is matched."""

from dataclasses import dataclass

import polars as pl

from evolution.delta import explicit_delta
from triples.describe import resources, with_owners
from triples.terms import Table


@dataclass(frozen=True)
class Difference:
    """The explicit delta, tied to resources. It is all that classification needs of the two versions."""

    removed: pl.LazyFrame  # s, p, o, owner, first: see `with_owners`
    added: pl.LazyFrame
    touched: pl.LazyFrame  # resource, in_old, in_new: the owners of those triples

    @property
    def vanished(self) -> pl.LazyFrame:
        return self.touched.filter(~pl.col("in_new")).select("resource")

    @property
    def appeared(self) -> pl.LazyFrame:
        return self.touched.filter(~pl.col("in_old")).select("resource")


def difference(old: Table, new: Table) -> Difference:
    delta = explicit_delta(old, new)
    removed, added = (with_owners(side).collect().lazy() for side in (delta.removed, delta.added))
    touched = pl.concat([removed, added]).select(resource="owner").drop_nulls().unique()
    for flag, version in (("in_old", old), ("in_new", new)):
        present = resources(version).with_columns(pl.lit(True).alias(flag))
        touched = touched.join(present, on="resource", how="left").with_columns(pl.col(flag).fill_null(False))
    return Difference(removed, added, touched.collect().lazy())
