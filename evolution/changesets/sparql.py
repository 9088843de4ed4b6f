"""Reading back the SPARQL Update that Moorline wrote. No request is ever run."""

import re

import polars as pl
from pyoxigraph import RdfFormat, parse

from evolution.changesets.model import Changeset
from evolution.exports.folder import kind_named
from evolution.exports.sparql import HEADING, update
from triples.errors import InputError
from triples.syntaxes.quads import columns, split_lines, without_triple_terms

REFUSAL = (
    "is a SPARQL Update, and Moorline runs none. It reads only one that it wrote itself, unedited. "
    "Use an RDF Patch, or a folder with added.nt and removed.nt."
)


def read_sparql(content: str, file: str) -> Changeset:
    heading = re.match(re.escape(HEADING).replace(r"\{\}", r"([\w-]+)"), content)
    if not heading:
        raise InputError(REFUSAL, file)
    line = pl.col("line")
    lines = _lines(content).with_columns(inserted=(line == "INSERT DATA {").cum_sum() > 0)
    statement = line.str.replace(r"^\?", "_:").str.replace(r"^(\S+ \S+ )\?", "${1}_:")
    statements = lines.filter(line.str.contains(r"^[<_?].* \.$")).with_columns(statement)
    texts = ("\n".join(statements.filter(inserted=inserted)["line"]).encode() for inserted in (False, True))
    try:
        removed, added = (
            columns(parse(without_triple_terms(text), RdfFormat.N_TRIPLES))
            .drop("g")
            .unique(maintain_order=True)
            for text in texts
        )
    except (SyntaxError, MemoryError) as error:
        raise InputError(REFUSAL, file) from error
    found = Changeset(removed, added, kind_named(heading[1], file, 1), heading[2] != "false", file=file)
    # The triples say all that the request does only if they give the same request again.
    parts = (
        part if isinstance(part, str) else "\n".join(part.lazy().collect().to_series())
        for part in update(found)
    )
    if not _lines("\n".join(parts))["line"].equals(lines["line"]):
        raise InputError(REFUSAL, file)
    return found


def _lines(content: str) -> pl.DataFrame:
    return split_lines(content.encode()).select(pl.col("line").str.strip_chars()).filter(pl.col("line") != "")
