"""The part of a dataset that a replica holds."""

from collections.abc import Mapping, Sequence

import polars as pl
from pyoxigraph import NamedNode

from triples.blanks.labelling import COMPONENT
from triples.describe import ANNOTATED_SOURCE
from triples.errors import InputError
from triples.prefixes import WELL_KNOWN, expand
from triples.reading import DEFAULT_BASE
from triples.sparql.query import construct
from triples.terms import SPO, Table


def slice_of(
    triples: Table, query: str, prefixes: Mapping[str, str] | None = None, base: str = DEFAULT_BASE
) -> pl.DataFrame:
    """The stored triples that a CONSTRUCT query selects, and every blank component that they touch.

    An empty query selects all.
    """
    whole = triples.lazy().select(SPO).collect()
    if not query.strip():
        return whole
    selected = construct(whole, query, {**WELL_KNOWN, **(prefixes or {})}, base)
    touched = selected.select(COMPONENT.drop_nulls().unique()).to_series()
    components = whole.filter(COMPONENT.is_in(touched.implode()))
    return pl.concat([selected, components.join(selected, on=SPO, how="anti")])


def class_query(classes: Sequence[str]) -> str:
    """The query for the descriptions of these classes' direct instances. With no class, the empty query."""
    terms = list(dict.fromkeys(expand(name, {}) for name in classes))
    for term in terms:
        try:
            NamedNode(term[1:-1])
        except ValueError:
            raise InputError(f"the class {term} is not a valid IRI.") from None
    if not terms:
        return ""
    return (
        f"CONSTRUCT {{ ?s ?p ?o . ?axiom {ANNOTATED_SOURCE} ?s }}\n"
        "WHERE {\n"
        f"  VALUES ?class {{ {' '.join(terms)} }}\n"
        "  { ?s a ?class ; ?p ?o }\n"
        f"  UNION {{ ?s a ?class . ?axiom {ANNOTATED_SOURCE} ?s FILTER isBlank(?axiom) }}\n"
        "}\n"
    )
