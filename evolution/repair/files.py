"""Reading and writing the files of the command `moorline repair`."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from evolution.classify import CLASSES
from evolution.repair.fates import ENDS, Step
from evolution.repair.planning import TRIPLE, Repair
from linking.linksets import About, read_links, write_links
from linking.linksets.fitting import End, bases_in, read_fitted
from linking.linksets.model import refuse
from triples.errors import InputError, Problem
from triples.files.archives import files_in, is_archive, unpacked
from triples.files.opening import write_text, writing
from triples.tables.cells import TableOptions
from triples.tables.converting import as_written, from_written, read_cells, under_header
from triples.terms import unbracket
from triples.write import write_csv


@dataclass(frozen=True)
class RepairInput:
    """Holds the arguments for `repair`, and what to tell the user about the files that they came from."""

    links: pl.DataFrame  # source, link_type, target, score and positive, among others
    bases: tuple[str, str]  # of the rows of a table, at the source and at the target
    steps: dict[str, list[Step]]  # for each end that may have changed
    notes: list[Problem]


def read_repair(
    links: Path, changes: Sequence[Path], side: str | None, bases: tuple[str, str]
) -> RepairInput:
    """Reads a linkset, and the folders that `diff` wrote, oldest first.

    `side` is the end that changed: source, target, both, or None if the IRIs are to show it.
    """
    written = read_links(links, source_base=bases[0], target_base=bases[1])
    bases = bases_in(written, bases)
    base_of = dict(zip(ENDS, bases, strict=True))
    tables = all(written[end].str.starts_with(f"<{base_of[end]}row/").any() for end in ENDS)
    if side is None and tables and bases[0] != bases[1]:
        cause = "both ends are ids of tables. Say with --side which table changed, or both."
        raise InputError(cause, links.name)
    steps = {end: [read_step(folder, base_of[end]) for folder in changes] for end in ENDS}
    changed = {end: pl.concat(step.changes["old"] for step in steps[end]).drop_nulls() for end in ENDS}
    named = [end for end in ENDS if side in (end, "both")]
    # Both datasets may use the same names, so only an end that is known to have changed shows a prefix.
    source, target = (
        End(base_of[end], changed[end] if end in named else None, complete=False) for end in ENDS
    )
    fitted = read_fitted(links, source, target)
    notes = list(fitted.notes)
    # A repair deletes links, so it stays at the end that the user named.
    touched = [end for end in ENDS if fitted.pairs[end].is_in(changed[end].implode()).any()]
    if side in ENDS and touched and side not in touched:
        other = touched[0]
        cause = f"no {side} has changed, but some {other}s have. If they are swapped, give --side {other}."
        notes.append(Problem(cause, links.name))
    return RepairInput(fitted.pairs, bases, {end: steps[end] for end in named or ENDS}, notes)


def read_step(folder: Path, base: str) -> Step:
    """Reads the changes.csv and review.csv that `diff` wrote. `base` is that of a table's rows."""
    if folder.is_file() and is_archive(folder):
        with unpacked(folder) as inner:
            found = [file for file in files_in(inner) if file.name == "changes.csv"]
            if len(found) == 1:
                return read_step(found[0].parent, base)
    if not (folder / "changes.csv").is_file():
        raise InputError("has no changes.csv. Give the folder that diff wrote.", str(folder))
    changes = _table(folder / "changes.csv", ["type", "old", "new"], base, optional=["confidence"])
    unknown = ~pl.col("type").is_in(CLASSES).fill_null(False)
    refuse(changes, unknown, "type", f"“{{}}” is not one of {', '.join(CLASSES)}.", "changes.csv")
    # Only a merged or a split resource is removed with a confidence, and a merged one has a `new`.
    split = (pl.col("type") == "removed") & pl.col("new").is_null() & pl.col("confidence").is_not_null()
    changes = changes.select("type", "old", "new", split=split)
    review = folder / "review.csv"
    return Step(changes, _table(review, ["old"], base)["old"] if review.exists() else changes["old"].clear())


def _table(path: Path, columns: list[str], base: str, optional: Sequence[str] = ()) -> pl.DataFrame:
    """Reads the `columns` (as terms, but for `type`), the `optional` ones as text, and each row's `line`."""
    rows, lines = under_header(read_cells(path, TableOptions()), TableOptions())
    rows = pl.DataFrame({column.name.lower(): column for column in rows})
    if absent := [name for name in columns if name not in rows]:
        raise InputError(f"has no column named {absent[0]}.", path.name)
    read = (
        pl.col(name).str.to_lowercase() if name == "type" else from_written(pl.col(name), base)
        for name in columns
    )
    others = (rows[name] if name in rows else pl.lit(None, pl.String).alias(name) for name in optional)
    return rows.select(read).with_columns(*others, line=lines)


def write_patch(deleted: pl.DataFrame, inserted: pl.DataFrame, path: Path) -> None:
    """Writes a SPARQL Update that deletes and inserts these links (source, link_type, target) in a store."""
    with writing(path) as partial, partial.open("wb") as stream:
        for opening, links in ((b"DELETE DATA {\n", deleted), (b"} ;\nINSERT DATA {\n", inserted)):
            stream.write(opening)
            stream.flush()
            links.select(*TRIPLE, end=pl.lit(".")).write_csv(
                stream, include_header=False, separator=" ", quote_style="never"
            )
        stream.write(b"}\n")


def write_repair(repair: Repair, folder: Path, source_base: str, target_base: str) -> None:
    """Writes links.nt, links.csv, to-check.csv, repair.ru and summary.json."""
    about = About(source_base=source_base, target_base=target_base)
    write_links(repair.links, folder / "links.nt", "ntriples", about)
    write_links(repair.links, folder / "links.csv", "csv", about)
    ends = (as_written(pl.col(end), base) for end, base in zip(ENDS, (source_base, target_base), strict=True))
    write_csv(
        repair.to_check.select(*ends, unbracket(pl.col("link_type")), "reason"), folder / "to-check.csv"
    )
    write_patch(*repair.patch, folder / "repair.ru")
    write_text(folder / "summary.json", json.dumps(repair.summary(), indent=2) + "\n")
