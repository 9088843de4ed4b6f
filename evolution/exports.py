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
from triples.reading import ReadOptions, read
from triples.terms import SCHEMA, unbracket
from triples.write import write_csv, write_ntriples


@dataclass(frozen=True)
class Export:
    about: str
    write: Callable[[Comparison, Path], None]


def _pair_columns() -> list[pl.Expr]:
    return [unbracket(pl.col("old", "new")), pl.col("confidence").round(4)]


EXPORTS = {
    "changes.csv": Export(
        "Every changed resource, with its old and new IRI",
        lambda found, path: write_csv(found.changes.select("type", *_pair_columns()), path),
    ),
    "review.csv": Export(
        "The pairs that await review",
        lambda found, path: write_csv(found.review.select(_pair_columns()), path),
    ),
    "added.nt": Export(
        "The triples added", lambda found, path: write_ntriples(found.difference.added.filter("first"), path)
    ),
    "removed.nt": Export(
        "The triples removed",
        lambda found, path: write_ntriples(found.difference.removed.filter("first"), path),
    ),
    "summary.json": Export(
        "The counts", lambda found, path: write_text(path, json.dumps(found.summary(), indent=2) + "\n")
    ),
}


def write_comparison(comparison: Comparison, folder: Path) -> None:
    """Write changes.csv, review.csv, added.nt, removed.nt and summary.json."""
    for name, export in EXPORTS.items():
        export.write(comparison, folder / name)


def read_delta(folder: Path, options: ReadOptions | None = None) -> Delta:
    """The delta in a folder with `added.*` and `removed.*`, in any RDF format. One may be absent."""
    removed, added = (sorted(folder.glob(f"{name}.*")) for name in ("removed", "added"))
    if not removed and not added:
        raise InputError("is no folder with added.* or removed.* in it.", str(folder))
    return Delta(
        *(read(files, options) if files else pl.DataFrame(schema=SCHEMA) for files in (removed, added))
    )
