"""What differs between two versions before any resource is matched."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from evolution.changed import Changed, changed
from evolution.deprecation import stubs
from triples.describe import describe, with_owners
from triples.reading import count
from triples.terms import HAS_BLANK, SPO, Table, is_iri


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


def difference(old: Table, new: Table, rows: Changed | None = None) -> Difference:
    """`rows` is given if it was found in parts. The result reads the versions lazily, so keep their files."""
    rows = rows or changed(old, new)
    removed, added = _owned(old, rows.removed["row"]), _owned(new, rows.added["row"])
    touched = rows.keys.lazy().filter(is_iri(pl.col("key"))).rename({"key": "resource"})
    retired = stubs(added).join(stubs(old), on="resource", how="anti").collect()["resource"]
    owners = touched.with_columns(
        deprecated=pl.col("in_old") & pl.col("resource").is_in(retired.implode())
    ).collect()
    retained = (
        describe(old, owners.filter("deprecated")["resource"].to_list())
        .lazy()
        .join(removed, on=SPO, how="anti")
        .group_by(resource="owner")
        .agg(retained=pl.struct(SPO))
    )
    return Difference(removed, added, owners.join(retained.collect(), on="resource", how="left").lazy())


def _owned(version: Table, rows: pl.Series) -> pl.LazyFrame:
    """These rows of a version, as `with_owners` gives them. They take a bit of memory each."""
    chosen = np.zeros(count(version.lazy()), bool)
    chosen[rows.to_numpy()] = True
    triples = version.lazy().select(SPO).filter(pl.Series(chosen))
    if (blank := triples.filter(HAS_BLANK).collect()).is_empty():
        return triples.with_columns(owner="s", first=True)
    ground = triples.filter(~HAS_BLANK).with_columns(owner="s", first=True)
    return pl.concat([ground, with_owners(blank).sort(*SPO, "owner").collect().lazy()])
