"""What differs between two versions before any resource is matched."""

from dataclasses import dataclass

import polars as pl

from evolution.changed import Changed, changed, numbered
from triples.deprecation import stubs
from triples.describe import describe, with_owners
from triples.terms import SPO, Table

# A side with more triples is read from its version whenever it is needed.
IN_MEMORY = 5_000_000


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
    """`rows` is given if it was found in parts. The result may read the versions again later."""
    rows = rows or changed(old, new)
    removed, added = _owned(old, rows.removed), _owned(new, rows.added)
    retired = stubs(new).collect()
    if not retired.is_empty():
        retired = retired.join(stubs(old).collect(), on="resource", how="anti")
    deprecated = pl.col("in_old") & pl.col("resource").is_in(retired["resource"].implode())
    touched = rows.resources.with_columns(deprecated=deprecated)
    retained = _retained(old, removed, touched.filter("deprecated")["resource"].to_list())
    return Difference(removed, added, touched.join(retained, on="resource", how="left").lazy())


def _retained(old: Table, removed: pl.LazyFrame, retired: list[str]) -> pl.DataFrame:
    if not retired:
        old, removed = old.clear(), removed.clear()
    kept = describe(old, retired).lazy().join(removed, on=SPO, how="anti")
    return kept.group_by(resource="owner").agg(retained=pl.struct(SPO)).collect()


def _owned(version: Table, rows: pl.DataFrame) -> pl.LazyFrame:
    """These rows of a version, as `with_owners` gives them."""
    ground = numbered(version, rows["row"].filter(~rows["blank"])).with_columns(owner="s", first=True)
    if rows.height <= IN_MEMORY:
        ground = ground.collect().lazy()
    if not rows["blank"].any():
        return ground
    blank = with_owners(numbered(version, rows["row"].filter(rows["blank"])).collect())
    return pl.concat([ground, blank.sort(*SPO, "owner").collect().lazy()])
