"""SPARQL results in JSON, as columns of terms."""

import json
from collections.abc import Sequence

import polars as pl

from triples.terms import XSD, bracket, literal

BINDING = pl.Struct(dict.fromkeys(("type", "value", "xml:lang", "datatype"), pl.String))


def parse_results(body: bytes, variables: Sequence[str]) -> pl.DataFrame | None:
    """A column for each variable, or None unless the body is whole and binds them all."""
    # Not pyoxigraph's parser, which refuses Virtuoso's blank node labels (nodeID://b1).
    try:
        rows = json.loads(body, strict=False)["results"]["bindings"]
        bindings = pl.DataFrame([pl.Series(name, [row[name] for row in rows], BINDING) for name in variables])
    except (ValueError, KeyError, TypeError, RecursionError, pl.exceptions.PolarsError):
        return None
    terms = bindings.select(_term(pl.col(name)).alias(name) for name in variables)
    return None if any(column.has_nulls() for column in terms) else terms


def _term(binding: pl.Expr) -> pl.Expr:
    kind, value, language, datatype = (binding.struct.field(field.name) for field in BINDING.fields)
    suffix = (
        pl.when(language != "")
        .then("@" + language.str.to_lowercase())
        .when(datatype != f"{XSD}string")
        .then("^^" + bracket(datatype))
        .otherwise(pl.lit(""))
    )
    return (
        pl.when(kind == "uri")
        .then(bracket(value))
        .when(kind == "bnode")
        .then("_:b" + value.str.encode("hex"))
        .when(kind.is_in(["literal", "typed-literal"]))
        .then(literal(value) + suffix)
    )
