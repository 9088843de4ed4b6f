"""Which rows of two versions differ. A digest of each resource spares the unchanged ones a comparison."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path

import polars as pl

from triples.describe import OWNER
from triples.reading import scan
from triples.terms import FINGERPRINT, HAS_BLANK, SPO, Table
from triples.write import write_parquet

# A triple's resource, or else its blank subject.
KEY = OWNER.otherwise("s").alias("key")


@dataclass(frozen=True)
class Changed:
    removed: pl.DataFrame  # row: its number in the old version, and whether it has a `blank` node
    added: pl.DataFrame  # the same in the new one
    keys: pl.DataFrame  # those of these rows: key, in_old, in_new


def changed(old: Table, new: Table, part: int = 0, parts: int = 1) -> Changed:
    """What differs in one share of the resources. Every share is for `combined`."""
    before, after = (_share(version, part, parts) for version in (old, new))
    was, now = pl.col("digest"), pl.col("digest_right")
    keys = (
        _digests(before)
        .join(_digests(after), on="key", how="full", coalesce=True)
        .filter(was.ne_missing(now))
        .select("key", in_old=was.is_not_null(), in_new=now.is_not_null())
        .collect()
    )
    gone, old_rows = _rows(before, keys.filter("in_old").select("key", edited="in_new"))
    fresh, new_rows = _rows(after, keys.filter("in_new").select("key", edited="in_old"))
    lost, gained = old_rows.join(new_rows, on=SPO, how="anti"), new_rows.join(old_rows, on=SPO, how="anti")
    return Changed(pl.concat([gone, lost.drop(SPO)]), pl.concat([fresh, gained.drop(SPO)]), keys)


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
    rows = version.lazy().select(*SPO, KEY).with_row_index("row")
    return rows if parts == 1 else rows.filter(pl.col("key").hash() % parts == part)


def _digests(rows: pl.LazyFrame) -> pl.LazyFrame:
    """An edit leaves a digest as it was once in 2⁶⁴ times."""
    return rows.group_by("key").agg(digest=FINGERPRINT.sum())


def _rows(rows: pl.LazyFrame, keys: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The numbers of the rows whose keys are only on this side, and the whole rows of the `edited` keys."""
    rows = rows.join(keys.lazy(), on="key").select("row", *SPO, "edited", blank=HAS_BLANK)
    whole, edited = rows.filter(~pl.col("edited")).drop(SPO), rows.filter("edited")
    whole_rows, edited_rows = pl.collect_all([whole.drop("edited"), edited.drop("edited")])
    return whole_rows, edited_rows
