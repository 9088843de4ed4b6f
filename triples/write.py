"""Writing tables out."""

from pathlib import Path

import polars as pl

from triples.files.opening import writing
from triples.formulas import guarded
from triples.terms import SPO, Table


def write_ntriples(triples: Table, path: Path | str) -> None:
    """Write the triples as canonical N-Triples, which is also Turtle and N3."""
    with writing(Path(path)) as partial:
        rows = triples.lazy().select(*SPO, end=pl.lit("."))
        rows.sink_csv(partial, include_header=False, separator=" ", quote_style="never")


def write_csv(rows: Table, path: Path) -> None:
    """Write a table that is safe to open in a spreadsheet. Its readers apply `unguarded`."""
    with writing(path) as partial:
        rows.lazy().with_columns(guarded(pl.col(pl.String))).sink_csv(partial)


def write_parquet(rows: Table, path: Path) -> None:
    with writing(path) as partial:
        rows.lazy().sink_parquet(partial, compression="lz4")
