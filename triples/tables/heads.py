"""The start of a table, unpacked from the start of its file. No more than that is ever held in memory."""

import io
import re
import struct
import tarfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

from triples.errors import InputError
from triples.files.archives import CLUTTER, TAR, WORKBOOK_PARTS, ZIP, is_paperwork
from triples.files.compression import decompressed
from triples.files.opening import wide_encoding
from triples.tables.cells import Cells, TableOptions
from triples.tables.converting import table_text
from triples.tables.delimited import read_delimited

HEAD = 1 << 20
# Signature, flags, method, packed size, and the lengths of the name and of the extra field.
_ZIP_HEADER = struct.Struct("<4s2xHH8xI4xHH")
_SIZE_FOLLOWS = 0x08


def unpack_head(path: Path) -> tuple[str, bytes] | None:
    """The name and up to `HEAD` bytes of the first data file in `path`, which may stop anywhere.

    None if there is no such file, as in a workbook, which can only be read whole.
    """
    head = bytearray()
    with suppress(InputError), decompressed(path) as (stream, _):  # cut short, as expected
        while len(head) < 2 * HEAD and (piece := stream.read1(1 << 14)):
            head += piece
    if re.match(ZIP, head):
        members = _zip_members(bytes(head))
    elif re.match(TAR, head, re.DOTALL):
        members = _tar_members(bytes(head))
    else:
        return None if head.startswith(b"\xd0\xcf\x11\xe0") else (path.name, bytes(head[:HEAD]))
    for name, content in members:
        member = PurePosixPath(name)
        if name in WORKBOOK_PARTS or name == "mimetype" or name.startswith(("xl/", "_rels/", "docProps/")):
            return None
        if content and not any(map(CLUTTER.fullmatch, member.parts)) and not is_paperwork(Path(member)):
            return member.name, content
    return None


def _tar_members(head: bytes) -> Iterator[tuple[str, bytes]]:
    with suppress(tarfile.TarError), tarfile.open(fileobj=io.BytesIO(head), mode="r|") as archive:
        for entry in archive:
            yield entry.name, head[entry.offset_data :][: min(entry.size, HEAD)]


def _zip_members(rest: bytes) -> Iterator[tuple[str, bytes]]:
    """By the header before each member, because the index that zipfile needs is at the archive's end."""
    while len(rest) > _ZIP_HEADER.size and rest.startswith(b"PK\x03\x04"):
        _, flags, method, size, name_length, extra_length = _ZIP_HEADER.unpack_from(rest)
        name = rest[_ZIP_HEADER.size :][:name_length].decode(errors="replace")
        rest = rest[_ZIP_HEADER.size + name_length + extra_length :]
        try:
            yield name, zlib.decompressobj(-15).decompress(rest, HEAD) if method else rest[: min(size, HEAD)]
        except zlib.error:
            return
        rest = rest[0 if flags & _SIZE_FOLLOWS else size :]
        rest = rest[rest.find(b"PK\x03\x04") :]


def whole_lines(head: bytes) -> bytes:
    """Without the last line, which may stop inside a character."""
    if wide := wide_encoding(head[:4]):
        text = head.decode(wide, "ignore")
        return text[: max(text.rfind("\n"), text.rfind("\r")) + 1 or None].encode(wide)
    return head[: max(head.rfind(b"\n"), head.rfind(b"\r")) + 1 or None]


def read_head(path: Path, options: TableOptions) -> Cells:
    """The whole rows of a text that may stop inside a quoted cell."""
    text, encoding = table_text(path, options)
    try:
        return read_delimited(text, path.name, options, encoding)
    except InputError as error:
        if not error.problem.line or "never closed" not in error.problem.cause:
            raise
        whole = "\n".join(text.split("\n")[: error.problem.line - 1])
        return read_delimited(whole, path.name, options, encoding)
