"""Reading a tree of DBpedia-Live changesets."""

import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

import polars as pl

from evolution.changesets.model import Changeset
from evolution.exports.folder import RECORD, read_record
from triples.errors import InputError
from triples.files.opening import read_text
from triples.reading import ReadOptions, read
from triples.syntaxes.quads import split_lines
from triples.terms import SCHEMA

NAME = re.compile(r"(?ai)(\d+)\.(clear|removed|added|reinserted)\.nt(?:\.(?:gz|bz2|xz|zst|zip))?")


def read_live(tree: Path, files: Iterable[Path], options: ReadOptions) -> list[Changeset]:
    """A changeset for each position, oldest first. Any kind of file, and any position, may be absent."""
    positions: dict[Path, dict[str, list[Path]]] = defaultdict(lambda: defaultdict(list))
    for file in files:
        if named := NAME.fullmatch(file.name):
            positions[file.with_name(named[1])][named[2].lower()].append(file)
    changesets = []
    for position in sorted(positions, key=lambda path: [part.zfill(12) for part in path.parts]):
        kinds, name = positions[position], position.relative_to(tree)
        try:
            removed, added = (
                read(side, options) if side else pl.DataFrame(schema=SCHEMA)
                for side in (kinds["removed"], kinds["added"] + kinds["reinserted"])
            )
            cleared = pl.concat([pl.Series(dtype=pl.String), *map(_subjects, kinds["clear"])]).unique()
            record = read_record(position.with_suffix(f".{RECORD}"))
        except InputError as error:  # every hour has files of the same names
            problem = error.problem
            raise InputError(
                problem.cause, name.with_name(problem.file or name.name).as_posix(), problem.line
            ) from error
        changesets.append(Changeset(removed, added, *record, file=name.as_posix(), cleared=cleared))
    return changesets


def _subjects(file: Path) -> pl.Series:
    line = pl.col("line").str.strip_chars()
    rows = (
        split_lines(read_text(file)[0].encode())
        .with_row_index("number", 1)
        .filter(line != "", ~line.str.starts_with("#"))
        .with_columns(subject=line.str.extract(r"^(<[^<>\s]+>)"))
    )
    for number in rows.filter(pl.col("subject").is_null())["number"]:
        raise InputError("each line must start with the IRI to clear, in angle brackets.", file.name, number)
    # An IRI may spell its characters as escapes.
    subjects = rows["subject"]
    escaped = subjects.filter(subjects.str.contains("\\", literal=True)).unique()
    return subjects.replace(escaped, pl.Series([_unescaped(iri) for iri in escaped], dtype=pl.String))


def _unescaped(iri: str) -> str:
    escape = r"\\u(?![dD][89a-fA-F])[0-9a-fA-F]{4}|\\U00(?:0[1-9a-fA-F]|10)[0-9a-fA-F]{4}"
    return re.sub(escape, lambda found: chr(int(found[0][2:], 16)), iri)
