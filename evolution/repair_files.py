"""What `repair` reads and writes."""

import json
from pathlib import Path

import polars as pl

from evolution.classify import CLASSES
from evolution.repair import ENDS, TRIPLE, Repair, Step
from linking.linksets import About, write_links
from linking.linksets.model import refuse
from triples.cells import TableOptions
from triples.errors import InputError
from triples.files import write_text, writing
from triples.tables import as_written, from_written, read_cells, under_header
from triples.terms import unbracket
from triples.write import write_csv


def read_step(folder: Path, base: str) -> Step:
    """From the changes.csv and review.csv that `diff` wrote. `base` is that of a table's rows."""
    if not (folder / "changes.csv").is_file():
        raise InputError("has no changes.csv. Give the folder that diff wrote.", str(folder))
    changes = _table(folder / "changes.csv", ["type", "old", "new"], base)
    unknown = ~pl.col("type").is_in(CLASSES).fill_null(False)
    refuse(changes, unknown, "type", f"“{{}}” is not one of {', '.join(CLASSES)}.", "changes.csv")
    review = folder / "review.csv"
    return Step(changes, _table(review, ["old"], base)["old"] if review.exists() else changes["old"].clear())


def _table(path: Path, columns: list[str], base: str) -> pl.DataFrame:
    rows, lines = under_header(read_cells(path, TableOptions()), TableOptions())
    rows = rows.rename(str.lower)
    if absent := [name for name in columns if name not in rows]:
        raise InputError(f"has no column named {absent[0]}.", path.name)
    read = (
        pl.col(name).str.to_lowercase() if name == "type" else from_written(pl.col(name), base)
        for name in columns
    )
    return rows.select(read).with_columns(line=lines)


def write_patch(deleted: pl.DataFrame, inserted: pl.DataFrame, path: Path) -> None:
    """A SPARQL Update that makes the same repair in a store."""
    with writing(path) as partial, partial.open("wb") as stream:
        for opening, links in ((b"DELETE DATA {\n", deleted), (b"} ;\nINSERT DATA {\n", inserted)):
            stream.write(opening)
            stream.flush()
            links.select(*TRIPLE, end=pl.lit(".")).write_csv(
                stream, include_header=False, separator=" ", quote_style="never"
            )
        stream.write(b"}\n")


def write_repair(repair: Repair, folder: Path, source_base: str, target_base: str) -> None:
    """Write links.nt, links.csv, to-check.csv, repair.ru and summary.json."""
    about = About(source_base=source_base, target_base=target_base)
    write_links(repair.links, folder / "links.nt", "ntriples", about)
    write_links(repair.links, folder / "links.csv", "csv", about)
    ends = (as_written(pl.col(end), base) for end, base in zip(ENDS, (source_base, target_base), strict=True))
    write_csv(
        repair.to_check.select(*ends, unbracket(pl.col("link_type")), "reason"), folder / "to-check.csv"
    )
    write_patch(*repair.patch, folder / "repair.ru")
    write_text(folder / "summary.json", json.dumps(repair.summary(), indent=2) + "\n")
