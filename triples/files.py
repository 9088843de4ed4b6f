"""Opening users' files, however they were saved, and writing ours so that none is seen half done."""

import codecs
import gzip
import io
import re
import uuid
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, cast

from triples.errors import InputError

# UTF-32 comes first, because its little-endian mark starts with UTF-16's.
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


class Pieces(io.RawIOBase):
    """An iterator of byte strings as a stream. One read never crosses into the next piece."""

    def __init__(self, pieces: Iterator[bytes]) -> None:
        self._pieces = filter(None, pieces)
        self._rest = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._rest = self._rest or memoryview(next(self._pieces, b""))
        size = min(len(buffer), len(self._rest))
        buffer[:size], self._rest = self._rest[:size], self._rest[size:]
        return size


@contextmanager
def open_bytes(path: Path) -> Iterator[tuple[IO[bytes], Callable[[], float]]]:
    """The file's content, unpacked, and a function that tells what share of it has been read."""
    try:
        raw = path.open("rb")
    except OSError as error:
        raise InputError(f"cannot be opened: {error.strerror}", path.name) from error
    with raw:
        size = max(path.stat().st_size, 1)
        packed = raw.peek(2).startswith(b"\x1f\x8b")
        stream = cast(IO[bytes], gzip.GzipFile(fileobj=raw)) if packed else raw
        try:
            yield stream, lambda: min(raw.tell() / size, 1.0)
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            cause = "the gzip archive is damaged or cut short. Download or pack it again."
            raise InputError(cause, path.name) from error


@contextmanager
def open_utf8(path: Path) -> Iterator[tuple[IO[bytes], Callable[[], float]]]:
    """As `open_bytes`, with the content in UTF-8 and no byte order mark."""
    with open_bytes(path) as (stream, share_read):
        start = stream.read(4)
        stream.seek(len(codecs.BOM_UTF8) if start.startswith(codecs.BOM_UTF8) else 0)
        encoding = wide_encoding(start)
        if encoding is None:
            yield stream, share_read
            return
        characters = codecs.iterdecode(iter(lambda: stream.read(1 << 20), b""), encoding)
        try:
            yield io.BufferedReader(Pieces(piece.encode() for piece in characters)), share_read
        except UnicodeError as error:
            raise InputError(f"starts as {encoding.upper()} but is damaged: {error}", path.name) from error


def read_text(path: Path, encoding: str | None = None) -> tuple[str, str]:
    """The whole text with LF line ends, and the name of its encoding."""
    with open_bytes(path) as (stream, _):
        return decode(stream.read(), path.name, encoding)


def decode(content: bytes, file: str, encoding: str | None = None) -> tuple[str, str]:
    """As `read_text`. A byte order mark overrules `encoding`."""
    if content.startswith(codecs.BOM_UTF8):
        content, encoding = content.removeprefix(codecs.BOM_UTF8), None
    named = wide_encoding(content[:4]) or encoding
    try:
        text, name = content.decode(named or "utf-8"), (named or "utf-8").upper()
    except LookupError as error:
        raise InputError(f"“{named}” is no known encoding.", file) from error
    except UnicodeDecodeError as error:
        if named:
            line = content.count(b"\n", 0, error.start) + 1
            raise InputError(f"the text is not {named.upper()}.", file, line) from error
        text, name = _decode_legacy(content)
    return text.replace("\r\n", "\n").replace("\r", "\n"), name


def _decode_legacy(content: bytes) -> tuple[str, str]:
    # Windows-1252 is Latin-1 with letters in place of control codes. It leaves five of those alone.
    letters = "".join(bytes([code]).decode("cp1252", "ignore") or chr(code) for code in range(256))
    valid = content.decode(errors="ignore")
    stray = len(content) - len(valid.encode())
    if len(valid.encode()) - len(valid) <= stray:
        return codecs.charmap_decode(content, "strict", letters)[0], "Windows-1252"
    mixed = content.decode(errors="surrogateescape")
    text = re.sub("[\udc80-\udcff]", lambda byte: letters[ord(byte[0]) - 0xDC00], mixed)
    return text, "UTF-8 with some Windows-1252"


def wide_encoding(start: bytes) -> str | None:
    """UTF-16 or UTF-32, if a file's first four bytes show it."""
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    zeros = tuple(place for place, byte in enumerate(start) if byte == 0)
    return "utf-16-le" if zeros == (1, 3) else "utf-16-be" if zeros == (0, 2) else None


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


def write_text(path: Path, content: str) -> None:
    with writing(path) as partial:
        partial.write_text(content, encoding="utf-8", newline="\n")
