"""Turning what pyoxigraph parses into columns."""

import itertools
import re
from collections.abc import Iterable, Iterator
from typing import IO

import polars as pl
from pyoxigraph import Quad, RdfFormat, parse, serialize

from triples.files.streams import PIECE, joined, pieces_of
from triples.limits import TERM_LENGTH

TRIPLE_TERM = "RDF 1.2 triple terms are not supported. State them with rdf:Statement instead."
BATCH = 200_000
QUADS = pl.Schema(dict.fromkeys("spog", pl.String))
# Unnest this in a step of its own, or Polars splits the line once for each field.
TERMS = pl.col("line").str.head(-len(" .")).str.splitn(" ", 3).struct.rename_fields(["s", "p", "o"])


def split_lines(content: bytes) -> pl.DataFrame:
    """One row, in the column `line`, for each line of UTF-8 text."""
    if any(content.find(b"\n", at, at + PIECE) < 0 for at in range(0, len(content) - PIECE, PIECE)):
        # Polars reserves 25 times the length of a long line.
        return pl.DataFrame({"line": [line.decode() for line in content.splitlines()]})
    if content.startswith((b"<", b"_")):
        return pl.read_lines(content)
    # Polars would unpack text that happens to start as an archive does, such as "x^".
    return pl.read_lines(b"\n" + content).slice(1)


def columns(quads: Iterable[Quad]) -> pl.DataFrame:
    """The columns s, p, o and g (null in the default graph), as canonical N-Triples terms."""
    lines = split_lines(serialize(quads, format=RdfFormat.N_QUADS) or b"")
    # A literal's last quote comes after any space in it, so a space with no later quote starts the graph.
    graph = r' ([^ "]+)$'
    return (
        lines.select(TERMS)
        .unnest("line")
        .with_columns(o=pl.col("o").str.replace(graph, ""), g=pl.col("o").str.extract(graph))
    )


def without_triple_terms(content: bytes) -> bytes:
    """Turtle or N-Triples in which a triple term is a syntax error, and a literal means what it did.

    The parser builds nested ones by recursion, and enough of them would overflow the native stack.
    """
    return content.replace(b"<<(", rb"<<\u0028")


def parse_stream(stream: IO[bytes], syntax: RdfFormat, base: str, prefixes: dict[str, str]) -> Iterator[Quad]:
    """As pyoxigraph's `parse`, but safe on any input. The file's prefixes are added to `prefixes`."""
    escaped = False

    def pieces() -> Iterator[bytes]:
        nonlocal escaped
        tail = b""
        for piece in pieces_of(stream):
            piece = tail + piece
            tail = b"<<" if piece.endswith(b"<<") else b"<" if piece.endswith(b"<") else b""
            safe = without_triple_terms(piece)
            escaped = escaped or len(safe) > len(piece)
            yield safe.removesuffix(tail)
        yield tail

    parser = parse(joined(pieces()), syntax, base_iri=base)
    try:
        yield from parser
    except SyntaxError as error:
        if (escaped and "'\\' is not allowed" in error.msg) or "<< is not a valid" in error.msg:
            error.msg = TRIPLE_TERM
        raise
    prefixes.update(parser.prefixes)


def batches(quads: Iterator[Quad]) -> Iterator[pl.DataFrame]:
    while not (batch := columns(itertools.islice(quads, BATCH))).is_empty():
        yield batch


def cause_of(error: SyntaxError | MemoryError) -> str:
    """A parser's message without the position, which the caller gives in its own words."""
    if isinstance(error, MemoryError):
        return TERM_LENGTH.refusal("a term is too long, or a quote is never closed").problem.cause
    message = str(error.msg)
    if re.search("Unexpected end( of file|$)", message):
        return "unexpected end: the file is cut short, or a quote, bracket or statement is never closed"
    if "LoadDocumentCallback" in message:
        return "the JSON-LD context is remote, and Moorline does not fetch it. Put the context in the file."
    return re.sub(r"^Parser error (at|between) line [^:]*: ", "", message)
