"""gzip, bzip2, xz and zstd, known by their first bytes and never by a file's name."""

import bz2
import gzip
import io
import lzma
import re
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from triples.errors import InputError
from triples.files.streams import joined, pieces_of
from triples.limits import UNPACKED_SIZE

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

METHODS: dict[str, tuple[bytes, Callable[[io.BufferedReader], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", bz2.open),
    "xz": (rb"\xfd7zXZ\0", lzma.open),
    "zstd": (rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18", zstd.open),
}
DAMAGE = (EOFError, OSError, zlib.error, lzma.LZMAError, zstd.ZstdError)
# A web server may compress a compressed file again. Only a file made to unpack for ever has more layers.
MAX_LAYERS = 4

# A stream, and a function that tells what share of the file has been read.
Opened = tuple[io.BufferedReader, Callable[[], float]]


@contextmanager
def decompressed(path: Path) -> Iterator[Opened]:
    """The file's bytes under any compression. Reading them raises `InputError` where it is damaged."""
    try:
        raw = path.open("rb")
    except OSError as error:
        raise InputError(f"cannot be opened: {error.strerror}", path.name) from error
    with raw:
        size, stream, layers = max(path.stat().st_size, 1), raw, 0
        while method := next((name for name, (sign, _) in METHODS.items() if starts(stream, sign)), None):
            if (layers := layers + 1) > MAX_LAYERS:
                raise too_many_layers(path.name)
            stream = joined(_expand(stream, method, path.name))
        yield stream, lambda: min(raw.tell() / size, 1.0)


def starts(stream: io.BufferedReader, sign: bytes) -> bool:
    """Whether a stream that is still unread starts with this pattern."""
    return bool(re.match(sign, stream.peek(), re.DOTALL))


def too_many_layers(file: str) -> InputError:
    return InputError(f"is packed more than {MAX_LAYERS} times over. Unpack it first.", file)


def damaged(kind: str, file: str) -> InputError:
    return InputError(f"the {kind} archive is damaged or cut short. Download or pack it again.", file)


def _expand(stream: io.BufferedReader, method: str, file: str) -> Iterator[bytes]:
    size = 0
    try:
        with METHODS[method][1](stream) as content:
            for piece in pieces_of(content):
                size += len(piece)
                UNPACKED_SIZE.check(size, "is too large once unpacked", file)
                yield piece
    except DAMAGE as error:
        raise damaged(method, file) from error
