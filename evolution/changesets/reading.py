"""Telling what kind of changes a path holds."""

import re
from pathlib import Path

from evolution.changesets.live import NAME, read_live
from evolution.changesets.model import Changeset
from evolution.changesets.patch import read_patch
from evolution.changesets.sparql import read_sparql
from evolution.changesets.trig import read_trig
from evolution.exports.folder import read_delta, sides_in
from evolution.exports.trig import VOCABULARY
from triples.errors import InputError
from triples.files.archives import files_in, is_archive, is_paperwork, unpacked
from triples.files.opening import read_text
from triples.reading import ReadOptions

EXPECTED = (
    "holds no changes that Moorline reads: a folder or archive with added.* and removed.*, an RDF Patch, "
    "a DBpedia-Live tree, or Moorline's own TriG or SPARQL Update."
)
_SPARQL = r"(?im)^[^\S\n]*+(?:(?:INSERT|DELETE)\s*(?:DATA|WHERE|\{)|(?:LOAD|CLEAR|DROP|WITH)\s)"


def read_changes(path: Path | str, options: ReadOptions | None = None) -> list[Changeset]:
    """Reads the changesets in a file or folder, in order and as they came. Each is a `Delta`.

    Of the options, `base` resolves relative IRIs, and `graph` chooses among a patch's quads.
    """
    path, options = Path(path), options or ReadOptions()
    if not (path.is_dir() or is_archive(path)):
        return _read_file(path, options)
    with unpacked(path) as folder:
        return _read_folder(folder, path.name, options)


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
    if first and ".rdfp" in path.name.lower():  # its reader says what is wrong, and where
        return read_patch(content, path.name, options.graph)
    raise InputError(EXPECTED, path.name)


def _read_folder(folder: Path, name: str, options: ReadOptions) -> list[Changeset]:
    plain = ReadOptions(base=options.base)
    if any(sides_in(folder)):
        delta = read_delta(folder, plain)
        return [Changeset(delta.removed, delta.added, delta.kind, delta.applicable, file=name)]
    files = [file for file in files_in(folder) if not is_paperwork(file)]
    if changesets := read_live(folder, files, plain):
        return changesets
    # Packing a folder or a file wraps it.
    entries = {folder / file.relative_to(folder).parts[0] for file in files}
    if len(entries) != 1:
        raise InputError(EXPECTED, name)
    entry = entries.pop()
    return _read_folder(entry, name, options) if entry.is_dir() else _read_file(entry, options)
