"""Reading the change model back from TriG."""

from pathlib import Path

import polars as pl
from pyoxigraph import RdfFormat

from evolution.changesets.model import Changeset
from evolution.exports.folder import kind_named
from evolution.exports.trig import VOCABULARY
from triples.blanks.labelling import label_blanks
from triples.errors import InputError
from triples.files.opening import open_utf8
from triples.reading import DEFAULT_BASE
from triples.syntaxes.quads import batches, cause_of, columns, parse_stream
from triples.terms import RDF, SPO, is_iri, is_literal, text


def read_trig(path: Path) -> Changeset:
    with open_utf8(path) as (stream, _):
        try:
            parsed = parse_stream(stream, RdfFormat.TRIG, DEFAULT_BASE, {})
            quads = pl.concat([columns([]), *batches(parsed)]).unique(SPO)
        except (SyntaxError, MemoryError) as error:
            raise InputError(cause_of(error), path.name, getattr(error, "lineno", None)) from error

    def values(name: str) -> pl.DataFrame:
        return quads.filter(p=f"<{VOCABULARY}{name}>")

    def side(name: str) -> pl.DataFrame:
        triples = values(name).select(node="o").unique()
        for column, part in zip(SPO, ("subject", "predicate", "object"), strict=True):
            terms = quads.filter(p=f"<{RDF}{part}>").select(pl.col("o").alias(column), node="s")
            triples = triples.join(terms, on="node", how="left")
        sound = ~is_literal(pl.col("s")) & is_iri(pl.col("p")) & pl.col("o").is_not_null()
        if not triples.select((sound.fill_null(False) & pl.col("node").is_unique()).all()).item():
            raise InputError(
                f"each change:{name} needs one rdf:subject, rdf:predicate and rdf:object.", path.name
            )
        return label_blanks(triples.select(SPO).unique().sort(SPO))

    kinds, applicable = (values(name).select(text(pl.col("o")))["o"] for name in ("kind", "applicable"))
    if len(kinds) != 1:
        raise InputError("is no change model: that has one change:Delta, with its change:kind.", path.name)
    kind = kind_named(kinds[0], path.name)
    return Changeset(
        side("removedTriple"), side("addedTriple"), kind, "false" not in applicable, file=path.name
    )
