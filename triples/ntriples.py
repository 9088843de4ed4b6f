"""N-Triples and N-Quads, a block of lines at a time.

Most lines are canonical already. One pattern checks those, and only the others meet the parser.
"""

import re
from collections.abc import Callable, Iterator
from typing import IO

import polars as pl
from pyoxigraph import Quad, RdfFormat, parse

from triples.limits import TERM_LENGTH
from triples.quads import TRIPLE_TERM, cause_of, columns, split_lines, without_triple_terms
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

_QUOTES_A_TRIPLE = re.compile(r'(?:<[^<>]*+>|[^<"#])*+<<')

# Called with the cause and the line number. It raises, or returns to have the line skipped.
OnInvalid = Callable[[str, int], None]

CUT_SHORT = "the file stops in the middle of a statement, so it is cut short. Download or export it again."


def read_lines(
    stream: IO[bytes], syntax: RdfFormat, on_invalid: OnInvalid, file: str | None = None
) -> Iterator[pl.DataFrame]:
    """Batches with the columns s, p, o and g, from a stream of UTF-8."""
    first, longest = 1, 4 * TERM_LENGTH.value
    while block := stream.read(BLOCK):
        rest = stream.readline(longest)
        if len(rest) == longest:
            raise TERM_LENGTH.refusal("the line is too long", file, first + block.count(b"\n"))
        block += rest
        if b"\r" in block:
            block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        lines = split_lines(block).with_row_index("number", first)
        first += lines.height
        yield from _read_block(
            lines, syntax, on_invalid, None if block.endswith((b"\n", b".")) else first - 1
        )


def _read_block(
    lines: pl.DataFrame, syntax: RdfFormat, on_invalid: OnInvalid, unended: int | None
) -> Iterator[pl.DataFrame]:
    """`unended` is the number of a last line that has neither a full stop nor a line end."""
    lines = lines.with_columns(canonical=CANONICAL)
    parts = _LINE.str.strip_suffix(" .").str.splitn(" ", 3).struct.rename_fields(["s", "p", "o"])
    yield lines.filter("canonical").select(parts.struct.unnest(), g=pl.lit(None, pl.String))

    others = lines.filter(~pl.col("canonical")).select("number", "line")
    try:
        yield columns(parse(without_triple_terms(others["line"].str.join("\n").item().encode()), syntax))
    except (SyntaxError, MemoryError):
        # After an unclosed quote the parser swallows good lines, so each gets a parser of its own.
        yield columns(_parse_each(others.iter_rows(), syntax, on_invalid, unended))


def _parse_each(
    lines: Iterator[tuple[int, str]], syntax: RdfFormat, on_invalid: OnInvalid, unended: int | None
) -> list[Quad]:
    quads: list[Quad] = []
    for number, line in lines:
        try:
            quads += list(parse(without_triple_terms(line.encode()), syntax))
        except (SyntaxError, MemoryError) as error:
            cause = TRIPLE_TERM if _QUOTES_A_TRIPLE.match(line) else cause_of(error)
            if cause.startswith("unexpected end"):
                cause = "a quote, bracket or statement is never closed"
            on_invalid(CUT_SHORT if number == unended and isinstance(error, SyntaxError) else cause, number)
    return quads
