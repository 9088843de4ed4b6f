"""Which rows of two versions differ. A digest of each resource spares the unchanged ones a comparison."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path

import polars as pl

from triples.describe import OWNER
from triples.reading import scan
from triples.terms import FINGERPRINT, HAS_BLANK, SPO, Table, as_number
from triples.write import write_parquet

NAME = OWNER.otherwise("s")  # a triple's resource, or else its blank subject


@dataclass(frozen=True)
class Changed:
    removed: pl.DataFrame  # row: its number in the old version, and whether it has a `blank` node
    added: pl.DataFrame  # the same in the new one
    resources: pl.DataFrame  # the owners of these rows: resource, in_old, in_new


def changed(old: Table, new: Table, part: int = 0, parts: int = 1) -> Changed:
    """What differs in one share of the resources. Every share is for `combined`."""
    before, after = (_share(version, part, parts) for version in (old, new))
    keys = (
        _digests(before, "old")
        .join(_digests(after, "new"), on="key", how="full", coalesce=True)
        .filter(pl.col("old").ne_missing(pl.col("new")))
        .select("key", "old_row", "new_row", edited=pl.col("old").is_not_null() & pl.col("new").is_not_null())
        .collect()
    )
    gone, old_rows, vanished = _rows(before, keys.select("key", "edited", first="old_row"))
    fresh, new_rows, appeared = _rows(after, keys.select("key", "edited", first="new_row"))
    lost, gained = old_rows.join(new_rows, on=SPO, how="anti"), new_rows.join(old_rows, on=SPO, how="anti")
    edited = pl.concat([lost, gained]).select(resource=OWNER).drop_nulls().unique()
    return Changed(
        pl.concat([gone, lost.drop(SPO)]),
        pl.concat([fresh, gained.drop(SPO)]),
        pl.concat(
            resources.with_columns(in_old=resources is not appeared, in_new=resources is not vanished)
            for resources in (vanished, edited, appeared)
        ),
    )


def sharing() -> str:
    """Shares fit together if their processes agree in this. Polars' hashes differ between its builds."""
    return str(pl.select(pl.lit(__name__).hash()).item())


def write_part(part: Changed, folder: Path) -> None:
    for field in fields(Changed):
        write_parquet(getattr(part, field.name), folder / f"{field.name}.parquet")


def combined(folders: Sequence[Path]) -> Changed:
    """The whole, from the folders that `write_part` filled."""
    tables = ([scan(folder / f"{field.name}.parquet") for folder in folders] for field in fields(Changed))
    return Changed(*(pl.concat(parts).collect() for parts in tables))


def _share(version: Table, part: int, parts: int) -> pl.LazyFrame:
    rows = version.lazy().select(SPO).with_row_index("row")
    return (rows if parts == 1 else rows.filter(NAME.hash() % parts == part)).with_columns(
        key=as_number(NAME)
    )


def _digests(rows: pl.LazyFrame, side: str) -> pl.LazyFrame:
    """Each key's digest and first row. An edit leaves a digest as it was once in 2⁶⁴ times."""
    return rows.group_by("key").agg(FINGERPRINT.sum().alias(side), pl.col("row").min().alias(f"{side}_row"))


def _rows(rows: pl.LazyFrame, keys: pl.DataFrame) -> list[pl.DataFrame]:
    """The rows of keys that only this side has, the triples of `edited` keys, and the former's resources."""
    rows = rows.join(keys.drop_nulls().lazy(), on="key").with_columns(blank=HAS_BLANK).cache()
    only_here = rows.filter(~pl.col("edited"))
    return pl.collect_all(
        [
            only_here.select("row", "blank"),
            rows.filter("edited").select("row", "blank", *SPO),
            only_here.filter(row=pl.col("first")).select(resource=OWNER).drop_nulls(),
        ]
    )
