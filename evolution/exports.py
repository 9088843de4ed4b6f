"""A comparison as files, and reading its delta back."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from evolution.comparison import Comparison
from evolution.delta import Delta
from triples.errors import InputError
from triples.files import write_text
from triples.reading import DEFAULT_BASE, ReadOptions, read
from triples.tables import as_written
from triples.terms import SCHEMA
from triples.write import write_csv, write_ntriples


@dataclass(frozen=True)
class Export:
    about: str
    writer: Callable[[Comparison, Path, str], None]

    def write(self, comparison: Comparison, path: Path, *, base: str = DEFAULT_BASE) -> None:
        """`base` is the one that the versions were read with. It tells a table's rows from other IRIs."""
        self.writer(comparison, path, base)


def _pair_columns(base: str) -> list[pl.Expr]:
    return [as_written(pl.col("old"), base), as_written(pl.col("new"), base), pl.col("confidence").round(4)]


EXPORTS = {
    "changes.csv": Export(
        "Every changed resource, with its old and new IRI",
        lambda found, path, base: write_csv(found.changes.select("type", *_pair_columns(base)), path),
    ),
    "review.csv": Export(
        "The pairs that await review",
        lambda found, path, base: write_csv(found.review.select(_pair_columns(base)), path),
    ),
    "added.nt": Export(
        "The triples added",
        lambda found, path, _: write_ntriples(found.difference.added.filter("first"), path),
    ),
    "removed.nt": Export(
        "The triples removed",
        lambda found, path, _: write_ntriples(found.difference.removed.filter("first"), path),
    ),
    "summary.json": Export(
        "The counts", lambda found, path, _: write_text(path, json.dumps(found.summary(), indent=2) + "\n")
    ),
}


def write_comparison(comparison: Comparison, folder: Path, *, base: str = DEFAULT_BASE) -> None:
    """Write changes.csv, review.csv, added.nt, removed.nt and summary.json."""
    for name, export in EXPORTS.items():
        export.write(comparison, folder / name, base=base)


def read_delta(folder: Path, options: ReadOptions | None = None) -> Delta:
    """The delta in a folder with `added.*` and `removed.*`, in any RDF format. One may be absent."""
    removed, added = (sorted(folder.glob(f"{name}.*")) for name in ("removed", "added"))
    if not removed and not added:
        raise InputError("is no folder with added.* or removed.* in it.", str(folder))
    return Delta(
        *(read(files, options) if files else pl.DataFrame(schema=SCHEMA) for files in (removed, added))
    )
