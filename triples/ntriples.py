"""N-Triples and N-Quads, a block of lines at a time.

Most lines are canonical already. One pattern checks those, and only the others meet the parser.
"""

from collections.abc import Callable, Iterator
from typing import IO

import polars as pl
from pyoxigraph import Quad, RdfFormat, parse

from triples.quads import cause_of, columns, split_lines
from triples.terms import RDF, XSD

BLOCK = 1 << 25

# Each part is narrower than the grammar: what passes is valid, and the parser would not respell it.
_CHARACTER = r"(?:[A-Za-z0-9._~!$&'()*+,;=:@/?\u00A0-\uD7FF-]|%[0-9A-Fa-f]{2})"
PLAIN_IRI = rf"<[a-z]+://[A-Za-z0-9.-]+(?:/{_CHARACTER}*)?(?:#{_CHARACTER}*)?>"
_NODE = rf"(?:{PLAIN_IRI}|_:[A-Za-z0-9]+)"
_STRING = r'"(?:[^"\\\x00-\x1F\x7F\uFFFE\uFFFF]|\\["\\nrt])*"'
_LITERAL = rf"{_STRING}(?:@[a-z]{{2,3}}(?:-[a-z]{{2}})?|\^\^{PLAIN_IRI})?"
_LINE = pl.col("line")
CANONICAL = (
    _LINE.str.contains(rf"^{_NODE} {PLAIN_IRI} (?:{_NODE}|{_LITERAL}) \.$")
    & ~_LINE.str.ends_with(f"<{XSD}string> .")
    & ~_LINE.str.ends_with(f"<{RDF}langString> .")
    & ~_LINE.str.ends_with(f"<{RDF}dirLangString> .")
)

# Called with the cause and the line number. It raises, or returns to have the line skipped.
OnInvalid = Callable[[str, int], None]


def read_lines(stream: IO[bytes], syntax: RdfFormat, on_invalid: OnInvalid) -> Iterator[pl.DataFrame]:
    """Batches with the columns s, p, o and g."""
    first = 1
    while block := stream.read(BLOCK) + stream.readline():
        if b"\r" in block:
            block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        yield from _read_block(block, first, syntax, on_invalid)
        first += block.count(b"\n")


def _read_block(block: bytes, first: int, syntax: RdfFormat, on_invalid: OnInvalid) -> Iterator[pl.DataFrame]:
    if not _is_utf8(block):
        yield columns(_parse_each(enumerate(block.split(b"\n"), first), syntax, on_invalid))
        return
    lines = split_lines(block).with_row_index("number", first).with_columns(canonical=CANONICAL)
    parts = _LINE.str.strip_suffix(" .").str.splitn(" ", 3).struct.rename_fields(["s", "p", "o"])
    yield lines.filter("canonical").select(parts.struct.unnest(), g=pl.lit(None, pl.String))

    others = lines.filter(~pl.col("canonical")).select("number", "line")
    try:
        yield columns(parse(others["line"].str.join("\n").item(), syntax))
    except (SyntaxError, MemoryError):
        # After an unclosed quote the parser swallows good lines, so each gets a parser of its own.
        yield columns(_parse_each(((n, line.encode()) for n, line in others.iter_rows()), syntax, on_invalid))


def _is_utf8(block: bytes) -> bool:
    try:
        return block.isascii() or bool(block.decode())
    except UnicodeDecodeError:
        return False


def _parse_each(lines: Iterator[tuple[int, bytes]], syntax: RdfFormat, on_invalid: OnInvalid) -> list[Quad]:
    quads: list[Quad] = []
    for number, line in lines:
        try:
            quads += list(parse(line, syntax))
        except (SyntaxError, MemoryError) as error:
            on_invalid(cause_of(error), number)
    return quads
