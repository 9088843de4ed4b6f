"""What `merge` reads and writes."""

import json
from pathlib import Path

import polars as pl

from evolution.changesets import read_changes
from evolution.exports import write_delta
from evolution.merging.sides import Side
from evolution.merging.three_way import Merge
from triples.errors import InputError
from triples.files.opening import write_text
from triples.reading import ReadOptions, read
from triples.syntaxes.formats import extension
from triples.terms import unbracket
from triples.write import write_csv, write_ntriples


def read_side(path: Path, base: pl.DataFrame, options: ReadOptions) -> Side:
    """A version, or changes to the base in any form that `apply` takes."""
    try:
        return Side(base).after(read_changes(path, options))
    except InputError:
        if path.is_dir() or extension(path) in (".rdfp", ".zip", ".ru"):
            raise
    return Side(read(path, options))


def write_merge(merged: Merge, whole_source: pl.DataFrame, folder: Path) -> None:
    write_ntriples(whole_source, folder / "source.nt")
    write_ntriples(merged.target.triples, folder / "target.nt")
    write_ntriples(merged.base, folder / "base.nt")
    write_delta(merged.source_changes, folder / "source-changes")
    write_delta(merged.target_changes, folder / "target-changes")
    listed = merged.conflicts.select(
        subject=unbracket(pl.col("s")),
        predicate=unbracket(pl.col("p")),
        **{name: pl.col(name) for name in ("case", "kind", "clash")},
        **{name: pl.col(name).list.join(" | ") for name in ("base", "source", "target", "result")},
        resolution="resolution",
    )
    write_csv(listed, folder / "conflicts.csv")
    write_csv(
        merged.dropped.rename({"s": "subject", "p": "predicate", "o": "object"}), folder / "dropped.csv"
    )
    write_text(folder / "summary.json", json.dumps(merged.summary() | merged.quality, indent=2) + "\n")
