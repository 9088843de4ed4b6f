"""Telling what kind of changes a path holds."""

import re
import shutil
import tempfile
import zipfile
import zlib
from pathlib import Path

from evolution.changesets.live import NAME, read_live
from evolution.changesets.model import Changeset
from evolution.changesets.patch import read_patch
from evolution.changesets.sparql import read_sparql
from evolution.changesets.trig import read_trig
from evolution.exports.folder import read_delta
from evolution.exports.trig import VOCABULARY
from triples.errors import InputError
from triples.files import open_bytes, read_text
from triples.reading import ReadOptions

EXPECTED = (
    "holds no changes that Moorline reads: a folder or zip with added.* and removed.*, an RDF Patch, "
    "a DBpedia-Live tree, or Moorline's own TriG or SPARQL Update."
)
_SPARQL = r"(?im)^\s*(?:(?:INSERT|DELETE)\s*(?:DATA|WHERE|\{)|(?:LOAD|CLEAR|DROP|WITH)\s)"


def read_changes(path: Path, options: ReadOptions | None = None) -> list[Changeset]:
    """The changesets in a file or folder, in order and as they came. Each is a `Delta`.

    Of the options, `base` resolves relative IRIs, and `graph` chooses among a patch's quads.
    """
    options = options or ReadOptions()
    if path.is_dir():
        return _read_folder(path, path.name, options)
    with open_bytes(path) as (stream, _):
        packed = stream.read(4) in (b"PK\x03\x04", b"PK\x05\x06")
    if not packed:
        return _read_file(path, options)
    with tempfile.TemporaryDirectory(prefix="moorline-") as folder:
        _unpack(path, Path(folder))
        return _read_folder(Path(folder), path.name, options)


def _read_file(path: Path, options: ReadOptions) -> list[Changeset]:
    if NAME.fullmatch(path.name):
        return read_live(path.parent, [path], ReadOptions(base=options.base))
    content, _ = read_text(path)
    first = re.search(r"(?m)^[^\S\n]*([^#\s].*)", content)
    if first and re.match(r"(?:H|T[XCA]|P[AD]|A|D)\b(?!:)", first[1]):
        return read_patch(content, path.name, options.graph)
    if re.search(_SPARQL, content):
        return [read_sparql(content, path.name)]
    if VOCABULARY in content:
        return [read_trig(path)]
    if first and ".rdfp" in path.suffixes:  # its reader says what is wrong, and where
        return read_patch(content, path.name, options.graph)
    raise InputError(EXPECTED, path.name)


def _read_folder(folder: Path, name: str, options: ReadOptions) -> list[Changeset]:
    plain = ReadOptions(base=options.base)
    if any(folder.glob("added.*")) or any(folder.glob("removed.*")):
        delta = read_delta(folder, plain)
        return [Changeset(delta.removed, delta.added, delta.kind, delta.applicable, file=name)]
    if changesets := read_live(folder, folder.rglob("*.nt*"), plain):
        return changesets
    # Packing a folder or a file wraps it, and some systems add entries of their own.
    entries = [entry for entry in folder.iterdir() if not entry.name.startswith((".", "__MACOSX"))]
    if len(entries) != 1:
        raise InputError(EXPECTED, name)
    return _read_folder(entries[0], name, options) if entries[0].is_dir() else _read_file(entries[0], options)


def _unpack(path: Path, folder: Path) -> None:
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > shutil.disk_usage(folder).free / 2:
                raise InputError("is too large to unpack in the free space of this disk.", path.name)
            archive.extractall(folder)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError) as error:
        cause = "the zip archive is damaged, cut short or encrypted. Download or pack it again."
        raise InputError(cause, path.name) from error
