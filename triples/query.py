"""SPARQL on a table of triples."""

import re
from collections.abc import Mapping

import polars as pl
from pyoxigraph import QueryResultsFormat, QuerySolutions, RdfFormat, Store

from triples.errors import InputError
from triples.terms import SPO, Table

# Whatever can hold any word: comments, strings, IRIs, variables, language tags and prefixed names.
_OPAQUE = re.compile(
    r"""#[^\n\r]*|\"\"\"(?:\\.|[^\\])*?\"\"\"|'''(?:\\.|[^\\])*?'''|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'"""
    r"""|<[^<>"{}|^`\\\s]*>|[?$]\w+|:(?:\\.|[\w%-])+""",
    re.DOTALL,
)


def check(query: str, prefixes: Mapping[str, str], base: str) -> None:
    """Raise `InputError`, with the line within the query, unless it is a SELECT query on local data."""
    _run(Store(), query, prefixes, base)


def select(triples: Table, query: str, prefixes: Mapping[str, str], base: str) -> pl.DataFrame:
    """A column of terms for each variable. Trust its IRIs only: the engine respells literals."""
    check(query, prefixes, base)
    store = Store()
    for batch in triples.lazy().select(pl.concat_str(*SPO, pl.lit(".\n"), separator=" ")).collect_batches():
        store.load(batch.to_series().str.join("").item(), RdfFormat.N_TRIPLES, lenient=True)
    solutions = _run(store, query, prefixes, base)
    schema = {variable.value: pl.String for variable in solutions.variables}
    table = solutions.serialize(format=QueryResultsFormat.TSV) or b""
    return pl.read_csv(table, separator="\t", quote_char=None, infer_schema=False, new_columns=list(schema))


def _run(store: Store, query: str, prefixes: Mapping[str, str], base: str) -> QuerySolutions:
    if re.search(r"(?i)service", _OPAQUE.sub(" ", query)):
        raise InputError("SERVICE is not allowed: a query sees the dataset alone.")
    declared = {name: iri if ":" in iri else f"{base}column/{iri}" for name, iri in prefixes.items()}
    try:
        solutions = store.query(query, base_iri=base, prefixes=declared)
    except (SyntaxError, ValueError) as error:
        place = re.match(r"error at (\d+):\d+: (.*)", str(error), re.DOTALL)
        line, cause = (int(place[1]), place[2]) if place else (None, str(error))
        raise InputError(f"not valid SPARQL ({cause[:120]})", line=line) from error
    if not isinstance(solutions, QuerySolutions):
        raise InputError("the query must be a SELECT.")
    return solutions
