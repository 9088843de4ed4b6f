"""A delta as a folder: added.nt, removed.nt, and delta.json, which says what kind it is."""

import json
from pathlib import Path

import polars as pl

from evolution.delta import Delta, DeltaKind, LazyDelta
from triples.errors import InputError
from triples.files.archives import is_paperwork
from triples.files.opening import read_text, write_text
from triples.reading import ReadOptions, read
from triples.terms import SCHEMA
from triples.write import write_ntriples

RECORD = "delta.json"


def write_delta(delta: Delta | LazyDelta, folder: Path | str) -> None:
    """Writes added.nt, removed.nt and delta.json into the folder, from which `read_delta` reads them."""
    folder = Path(folder)
    write_ntriples(delta.added, folder / "added.nt")
    write_ntriples(delta.removed, folder / "removed.nt")
    write_record(delta, folder / RECORD)


def sides_in(folder: Path) -> list[list[Path]]:
    """The files removed.* and the files added.*, in either case."""
    files = [file for file in sorted(folder.glob("*")) if not is_paperwork(file)]
    return [[file for file in files if file.name.lower().startswith(name)] for name in ("removed.", "added.")]


def read_delta(folder: Path | str, options: ReadOptions | None = None) -> Delta:
    """Reads the delta in a folder with `added.*` and `removed.*`, in any RDF format. One may be absent."""
    sides = sides_in(folder := Path(folder))
    if not any(sides):
        raise InputError("is no folder with added.* or removed.* in it.", str(folder))
    kind, applicable = read_record(folder / RECORD)
    removed, added = (read(files, options) if files else pl.DataFrame(schema=SCHEMA) for files in sides)
    return Delta(removed, added, kind=kind, applicable=applicable)


def write_record(delta: Delta | LazyDelta, path: Path) -> None:
    write_text(path, json.dumps({"kind": delta.kind, "applicable": delta.applicable}, indent=2) + "\n")


def read_record(path: Path) -> tuple[DeltaKind, bool]:
    """The kind of a delta, and whether it is applicable. With no record, it is explicit."""
    if not path.exists():
        return DeltaKind.EXPLICIT, True
    try:
        record = json.loads(read_text(path)[0])
    except json.JSONDecodeError as error:
        raise InputError(f"is not valid JSON: {error.msg}.", path.name, error.lineno) from error
    if not isinstance(record, dict) or not isinstance(applicable := record.get("applicable", True), bool):
        raise InputError("must be an object with a kind, and with applicable as true or false.", path.name)
    return kind_named(str(record.get("kind")), path.name), applicable


def kind_named(name: str, file: str, line: int | None = None) -> DeltaKind:
    try:
        return DeltaKind(name)
    except ValueError as error:
        raise InputError(f"“{name}” is no kind of delta ({', '.join(DeltaKind)}).", file, line) from error
