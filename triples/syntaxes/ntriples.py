"""N-Triples and N-Quads, a block of lines at a time.

Most lines are canonical already. One pattern checks those, and only the others meet the parser.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import IO

import polars as pl
from pyoxigraph import Quad, RdfFormat, parse

from triples.files.streams import in_threads
from triples.limits import TERM_LENGTH
from triples.syntaxes.quads import TERMS, TRIPLE_TERM, cause_of, columns, split_lines, without_triple_terms
from triples.syntaxes.stash import Stash
from triples.terms import RDF, XSD

BLOCK = 1 << 24

# Each part is narrower than the grammar: what passes is valid, and the parser would not respell it.
_CHARACTER = r"(?:[A-Za-z0-9._~!$&'()*+,;=:@/?\u00A0-\uD7FF-]|%[0-9A-Fa-f]{2})"
PLAIN_IRI = rf"<[a-z]+://[A-Za-z0-9.-]+(?:/{_CHARACTER}*)?(?:#{_CHARACTER}*)?>"
_NODE = rf"(?:{PLAIN_IRI}|_:[A-Za-z0-9]+)"
_STRING = r'"(?:[^"\\\x00-\x1F\x7F\uFFFE\uFFFF]|\\["\\nrt])*"'
_LITERAL = rf"{_STRING}(?:@[a-z]{{2,3}}(?:-[a-z]{{2}})?|\^\^{PLAIN_IRI})?"
_RESPELT = tuple(f"<{iri}>" for iri in (f"{XSD}string", f"{RDF}langString", f"{RDF}dirLangString"))
_PATTERNS = {"s": f"^{_NODE}$", "p": f"^{PLAIN_IRI}$", "o": f"^(?:{_NODE}|{_LITERAL})$"}
_LINE = pl.col("line")
CANONICAL = _LINE.str.contains(rf"^{_NODE} {PLAIN_IRI} (?:{_NODE}|{_LITERAL}) \.$") & ~pl.any_horizontal(
    _LINE.str.ends_with(f"{datatype} .") for datatype in _RESPELT
)

_QUOTES_A_TRIPLE = re.compile(r'(?:<[^<>]*+>|[^<"#])*+<<')

# Called with the cause and the line number. It raises, or returns to have the line skipped.
OnInvalid = Callable[[str, int], None]

CUT_SHORT = "the file stops in the middle of a statement, so it is cut short. Download or export it again."


@dataclass(frozen=True)
class _Block:
    """Some lines, which are numbered from 0."""

    quads: pl.DataFrame
    lines: int
    doubtful: list[tuple[int, str]]  # left unread, because one of them is invalid
    ended: bool  # by a full stop or a line end


class _LongLineError(Exception):
    """Its argument is the line's number in its block."""


def read_lines(
    stream: IO[bytes],
    syntax: RdfFormat,
    on_invalid: OnInvalid,
    file: str | None = None,
    stash: Stash | None = None,
) -> Iterator[pl.DataFrame]:
    """Batches with the columns s, p, o and g, from a stream of UTF-8. It parses no block in `stash`."""

    def read(number: int, content: bytes) -> _Block:
        if stash and number in stash:
            return _Block(stash.quads(number).collect(), *stash.facts(number))
        return _parse_block(content, syntax)

    first = 1
    try:
        for block in in_threads(read, enumerate(_blocks(stream))):
            yield block.quads
            if block.doubtful:
                lines = ((first + number, line) for number, line in block.doubtful)
                unended = None if block.ended else first + block.lines - 1
                yield columns(_parse_each(lines, syntax, on_invalid, unended))
            first += block.lines
    except _LongLineError as error:
        raise TERM_LENGTH.refusal("the line is too long", file, first + error.args[0]) from error


def stash_lines(
    stream: IO[bytes], syntax: RdfFormat, stash: Stash, wanted: Callable[[int], bool]
) -> Iterator[None]:
    """Parse the `wanted` blocks for `read_lines`, which reports their faults. Yields after each."""

    def keep(number: int, content: bytes) -> None:
        block = _parse_block(content, syntax)
        stash.put(number, [block.quads], [block.lines, block.doubtful, block.ended])

    blocks = (block for block in enumerate(_blocks(stream)) if wanted(block[0]) and block[0] not in stash)
    with suppress(_LongLineError):
        yield from in_threads(keep, blocks)


def _blocks(stream: IO[bytes]) -> Iterator[bytes]:
    longest = 4 * TERM_LENGTH.value
    while block := stream.read(BLOCK):
        rest = stream.readline(longest)
        if len(rest) == longest:
            raise _LongLineError(block.count(b"\n"))
        yield block + rest


def _parse_block(content: bytes, syntax: RdfFormat) -> _Block:
    if b"\r" in content:
        content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    lines = split_lines(content)
    quads = lines.select(TERMS).unnest("line").with_columns(g=pl.lit(None, pl.String))
    doubtful = []
    if not (canonical := lines["line"].str.ends_with(" .") & _plain(quads)).all():
        quads, others = quads.filter(canonical), lines.with_row_index().filter(~canonical)
        try:
            text = without_triple_terms(others["line"].str.join("\n").item().encode())
            quads = pl.concat([quads, columns(parse(text, syntax))])
        except (SyntaxError, MemoryError):
            # After an unclosed quote the parser swallows good lines, so each gets a parser of its own.
            doubtful = others.rows()
    return _Block(quads, lines.height, doubtful, content.endswith((b"\n", b".")))


def _plain(terms: pl.DataFrame) -> pl.Series:
    """As `CANONICAL`, but a subject or predicate that many lines repeat is checked once."""
    plain = terms["o"].str.contains(_PATTERNS["o"])
    for datatype in _RESPELT:
        plain &= ~terms["o"].str.ends_with(datatype)
    for distinct in (terms["s"].rle().struct.field("value").alias("s"), terms["p"].unique()):
        if len(odd := distinct.filter(~distinct.str.contains(_PATTERNS[distinct.name]))):
            plain &= ~terms[distinct.name].is_in(odd.implode())
    return plain.fill_null(False)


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
