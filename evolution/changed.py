"""Which rows of two versions differ. A digest of each resource spares the unchanged ones a comparison."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np
import polars as pl

from triples.describe import OWNER
from triples.reading import count, scan
from triples.terms import FINGERPRINT, HAS_BLANK, SPO, Table, as_number
from triples.write import write_parquet

NAME = OWNER.otherwise("s")  # a triple's resource, or else its blank subject
SLICE = 500_000  # runs that are joined at a time, so that the hash tables stay small


@dataclass(frozen=True)
class Changed:
    removed: pl.DataFrame  # row: its number in the old version, and whether it has a `blank` node
    added: pl.DataFrame  # the same in the new one
    resources: pl.DataFrame  # the owners of these rows: resource, in_old, in_new


def changed(old: Table, new: Table, part: int = 0, parts: int = 1) -> Changed:
    """What differs in one share of the resources. Every share is for `combined`."""
    before, after = (_runs(version, part, parts) for version in (old, new))
    slices = 1 + (before.height + after.height) // SLICE
    before, after = (runs.with_columns(slice=pl.col("key").hash() % slices) for runs in (before, after))
    old_runs, new_runs = zip(
        *(_differing(before.filter(slice=n), after.filter(slice=n)) for n in range(slices)), strict=True
    )
    del before, after
    gone, old_rows, vanished = _rows(old, pl.concat(old_runs))
    fresh, new_rows, appeared = _rows(new, pl.concat(new_runs))
    lost, gained = old_rows.join(new_rows, on=SPO, how="anti"), new_rows.join(old_rows, on=SPO, how="anti")
    edited = pl.concat([lost, gained]).select(resource=OWNER).drop_nulls().unique()
    resources = [
        vanished.with_columns(in_old=True, in_new=False),
        edited.with_columns(in_old=True, in_new=True),
        appeared.with_columns(in_old=False, in_new=True),
    ]
    return Changed(
        pl.concat([gone, lost.drop(SPO)]), pl.concat([fresh, gained.drop(SPO)]), pl.concat(resources)
    )


def numbered(version: Table, rows: pl.Series) -> pl.LazyFrame:
    """The triples with these row numbers, in the version's order."""
    triples = version.lazy().select(SPO)
    if rows.is_empty():
        return triples.clear()
    chosen = np.zeros(count(triples), bool)
    chosen[rows.to_numpy()] = True
    return triples.filter(pl.Series(chosen))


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


def _runs(version: Table, part: int, parts: int) -> pl.DataFrame:
    """Each stretch of rows about one resource: its key, first `row`, length, `blank` flag and digest.

    A resource's digest is the sum of its runs'. An edit leaves it as it was once in 2⁶⁴ times.
    """
    name, blank = pl.col("name"), pl.col("blank")
    rows = version.lazy().select(FINGERPRINT, name=NAME, blank=HAS_BLANK).with_row_index("row")
    found = []
    for batch in itertools.chain([rows.clear().collect()], rows.collect_batches()):
        starts = batch.select(name.ne_missing(name.shift()) | (blank != blank.shift())).to_series().arg_true()
        runs = batch[starts].select(
            "row",
            blank,
            key=as_number(name),
            length=pl.Series(np.diff(starts, append=batch.height), dtype=pl.UInt32),
            digest=np.add.reduceat(batch["fingerprint"].to_numpy(), starts.to_numpy()),
        )
        found.append(runs.filter(pl.col("key") % parts == part) if parts > 1 else runs)
    return pl.concat(found)


def _differing(before: pl.DataFrame, after: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The runs whose keys have another digest on the other side, and so were `edited`, or have none."""
    was, now = pl.col("digest"), pl.col("digest_right")
    old, new = (runs.lazy().group_by("key").agg(was.sum()) for runs in (before, after))
    keys = (
        old.join(new, on="key", how="full", coalesce=True)
        .filter(was.ne_missing(now))
        .select("key", edited=was.is_not_null() & now.is_not_null())
        .collect()
    )
    return before.join(keys, on="key"), after.join(keys, on="key")


def _rows(version: Table, runs: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    """The rows of keys that only this side has, the triples of `edited` keys, and the former's resources."""

    def rows_of(runs: pl.DataFrame) -> pl.DataFrame:
        rows = pl.int_ranges("row", pl.col("row") + pl.col("length"), dtype=pl.UInt32)
        return runs.select(rows, "blank").explode("row")

    edited, only_here = pl.col("edited"), runs.filter(~pl.col("edited"))
    heads = only_here.filter(pl.col("key").is_first_distinct()).select("row", "blank", edited=False)
    wanted = pl.concat([heads, rows_of(runs.filter(edited)).with_columns(edited=True)]).sort("row")
    triples = wanted.hstack(numbered(version, wanted["row"]).collect())
    resources = triples.filter(~edited).select(resource=OWNER).drop_nulls()
    return rows_of(only_here), triples.filter(edited).drop("edited"), resources
