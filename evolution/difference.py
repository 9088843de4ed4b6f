"""What differs between two versions before any resource is matched."""

from dataclasses import dataclass

import polars as pl

from evolution.delta import explicit_delta
from evolution.deprecation import stubs
from triples.describe import describe, resources, with_owners
from triples.terms import SPO, Table


@dataclass(frozen=True)
class Difference:
    """The explicit delta, tied to resources. It is all that classification needs of the two versions."""

    removed: pl.LazyFrame  # s, p, o, owner, first: see `with_owners`
    added: pl.LazyFrame
    # The owners of those triples: resource, in_old, in_new, and whether this version `deprecated` it.
    # If so, `retained` lists the triples that its stub keeps.
    touched: pl.LazyFrame

    @property
    def vanished(self) -> pl.LazyFrame:
        return self.touched.filter(~pl.col("in_new")).select("resource")

    @property
    def appeared(self) -> pl.LazyFrame:
        return self.touched.filter(~pl.col("in_old")).select("resource")

    @property
    def leaving(self) -> pl.LazyFrame:
        """The resources that can have a successor: those that vanished, or have just become stubs."""
        return self.touched.filter(~pl.col("in_new") | pl.col("deprecated")).select("resource")


def difference(old: Table, new: Table) -> Difference:
    delta = explicit_delta(old, new)
    removed, added = (with_owners(side).collect().lazy() for side in (delta.removed, delta.added))
    touched = pl.concat([removed, added]).select(resource="owner").drop_nulls().unique()
    for flag, version in (("in_old", old), ("in_new", new)):
        present = resources(version).with_columns(pl.lit(True).alias(flag))
        touched = touched.join(present, on="resource", how="left").with_columns(pl.col(flag).fill_null(False))
    retired = stubs(added).join(stubs(old), on="resource", how="anti").collect()["resource"]
    owners = touched.with_columns(
        deprecated=pl.col("in_old") & pl.col("resource").is_in(retired.implode())
    ).collect()
    retained = (
        describe(old, owners.filter("deprecated")["resource"].to_list())
        .join(delta.removed, on=SPO, how="anti")
        .group_by(resource="owner")
        .agg(retained=pl.struct(SPO))
    )
    return Difference(removed, added, owners.join(retained, on="resource", how="left").lazy())
