"""Turning what pyoxigraph parses into columns."""

import itertools
import re
from collections.abc import Iterable, Iterator

import polars as pl
from pyoxigraph import Quad, RdfFormat, serialize

BATCH = 200_000


def split_lines(content: bytes) -> pl.DataFrame:
    """One row, in the column `line`, for each line of UTF-8 text."""
    # Polars would unpack text that happens to start as an archive does, such as "x^".
    return pl.read_lines(b"\n" + content).slice(1)


def columns(quads: Iterable[Quad]) -> pl.DataFrame:
    """The columns s, p, o and g (null in the default graph), as canonical N-Triples terms."""
    lines = split_lines(serialize(quads, format=RdfFormat.N_QUADS) or b"")
    parts = pl.col("line").str.strip_suffix(" .").str.splitn(" ", 3).struct.rename_fields(["s", "p", "o"])
    # A literal's last quote comes after any space in it, so a space with no later quote starts the graph.
    graph = r' ([^ "]+)$'
    return lines.select(parts.struct.unnest()).with_columns(
        o=pl.col("o").str.replace(graph, ""), g=pl.col("o").str.extract(graph)
    )


def batches(quads: Iterator[Quad]) -> Iterator[pl.DataFrame]:
    while not (batch := columns(itertools.islice(quads, BATCH))).is_empty():
        yield batch


def cause_of(error: SyntaxError | MemoryError) -> str:
    """A parser's message without the position, which the caller gives in its own words."""
    if isinstance(error, MemoryError):
        return "a single term is longer than 16 MiB, or a quote is never closed"
    message = str(error.msg)
    if "UTF-8" in message:
        return "the text is not UTF-8. Save the file again as UTF-8."
    if "LoadDocumentCallback" in message:
        return "the JSON-LD context is remote, and Moorline does not fetch it. Put the context in the file."
    return re.sub(r"^Parser error (at|between) line [^:]*: ", "", message)
