"""Opening users' files, however they were saved, and writing ours so that none is seen half done."""

import shutil
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from triples.errors import InputError
from triples.files.archives import ZIP, check_workbook, files_in, is_archive, is_paperwork, unpacked
from triples.files.compression import MAX_LAYERS, Opened, decompressed, starts, too_many_layers
from triples.files.encodings import OnGuess, as_utf8, decode, wide_encoding
from triples.files.mistakes import refuse_mistakes
from triples.files.streams import joined, pieces_of
from triples.limits import IN_MEMORY_SIZE, Limit

__all__ = ["decode", "open_bytes", "open_utf8", "read_text", "wide_encoding", "write_text", "writing"]


@contextmanager
def open_bytes(path: Path) -> Iterator[Opened]:
    """The file's content, unpacked, and a function that tells what share of it has been read."""
    with ExitStack() as stack:
        inner, layers = path, 0
        while is_archive(inner):
            if (layers := layers + 1) > MAX_LAYERS:
                raise too_many_layers(path.name)
            inner = _only_file(stack.enter_context(unpacked(inner)), path.name)
        stream, share_read = stack.enter_context(decompressed(inner))
        if starts(stream, ZIP):
            check_workbook(inner)
        yield stream, share_read


def _only_file(folder: Path, archive: str) -> Path:
    files = files_in(folder)
    files = [file for file in files if not is_paperwork(file)] or files
    if len(files) != 1:
        names = ", ".join(file.name for file in files[:5]) + ", …" * (len(files) > 5)
        held = f"{len(files):,} files ({names})" if files else "no files"
        raise InputError(f"holds {held}, where one is expected.", archive)
    return files[0]


@contextmanager
def open_utf8(path: Path, on_guess: OnGuess | None = None) -> Iterator[Opened]:
    """As `open_bytes`, with the content in UTF-8, no byte order mark, and LF for the file's own line end."""
    with open_bytes(path) as (stream, share_read):
        yield joined(as_utf8(pieces_of(stream), path.name, on_guess)), share_read


def read_text(path: Path, encoding: str | None = None, limit: Limit = IN_MEMORY_SIZE) -> tuple[str, str]:
    """The whole text with LF line ends, and the name of its encoding."""
    pieces, size = [], 0
    with open_bytes(path) as (stream, _):
        for piece in pieces_of(stream):
            limit.check(size := size + len(piece), "is too large", path.name)
            pieces.append(piece)
    content = b"".join(pieces)
    pieces.clear()
    text, name = decode(content, path.name, encoding)
    refuse_mistakes(text[: 1 << 14].encode(errors="replace"), path.name)
    return text, name


@contextmanager
def writing(path: Path) -> Iterator[Path]:
    """A temporary name to write to. It becomes `path` if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        yield partial
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def workspace(beside: Path) -> TemporaryDirectory[str]:
    """A temporary folder on the disk of the file `beside`."""
    beside.parent.mkdir(parents=True, exist_ok=True)
    return TemporaryDirectory(".partial", ".", beside.parent)


def clear_partial(folder: Path) -> None:
    """Delete what `writing` and `workspace` left in a folder when their process was killed."""
    for path in folder.glob(".*.partial"):
        shutil.rmtree(path) if path.is_dir() else path.unlink()


def write_text(path: Path, content: str) -> None:
    with writing(path) as partial:
        partial.write_text(content, encoding="utf-8", newline="\n")
