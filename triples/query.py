"""SPARQL on a table of triples."""

import re
from collections.abc import Mapping

import polars as pl
from pyoxigraph import QueryBoolean, QueryResultsFormat, QuerySolutions, QueryTriples, RdfFormat, Store, parse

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
    _solutions(Store(), query, prefixes, base)


def select(triples: Table, query: str, prefixes: Mapping[str, str], base: str) -> pl.DataFrame:
    """A column of terms for each variable. Trust its IRIs only: the engine respells literals."""
    check(query, prefixes, base)
    solutions = _solutions(_store(triples), query, prefixes, base)
    schema = {variable.value: pl.String for variable in solutions.variables}
    table = solutions.serialize(format=QueryResultsFormat.TSV) or b""
    return pl.read_csv(table, separator="\t", quote_char=None, infer_schema=False, new_columns=list(schema))


def construct(triples: pl.DataFrame, query: str, prefixes: Mapping[str, str], base: str) -> pl.DataFrame:
    """The triples that a CONSTRUCT query selects, spelt as in the table. It may make no others.

    The engine sees typed literals by value, so `1` selects `01` too.
    """
    words = _masked(query)
    if update := re.search(rf"(?i){_keyword('INSERT|DELETE|LOAD|CLEAR|DROP|CREATE|COPY|MOVE|ADD')}", words):
        cause = f"{update[0].upper()} is an update. The query must be a CONSTRUCT."
        raise InputError(cause, line=query.count("\n", 0, update.start()) + 1)
    if graph := re.search(rf"(?i){_keyword('FROM|GRAPH')}", words):
        cause = f"leave out {graph[0].upper()}: a query sees the dataset alone, as one graph."
        raise InputError(cause, line=query.count("\n", 0, graph.start()) + 1)
    query = _with_template(query)
    if not isinstance(_run(Store(), query, prefixes, base), QueryTriples):
        raise InputError("the query must be a CONSTRUCT.")
    result = _run(_store(triples), query, prefixes, base)
    assert isinstance(result, QueryTriples)
    made = _table(result)
    # A literal of the template is spelt as it was written, and one of the data as the engine has it.
    typed = (
        pl.concat([triples["o"], made["o"]]).unique().to_frame().filter(pl.col("o").str.contains(r'^".*>$'))
    )
    spellings = _spellings(typed)
    stored, made = (
        table.select(SPO).join(spellings, on="o", how="left").with_columns(pl.coalesce("value", "o"))
        for table in (triples, made)
    )
    key = ["s", "p", "value"]
    for triple in made.join(stored, on=key, how="anti").select(SPO).sort(SPO).head(1).iter_rows():
        cause = f"the query makes a triple that the data lacks: {' '.join(triple)[:300]}"
        raise InputError(f"{cause}. Its template may only repeat patterns of its WHERE clause.")
    return stored.join(made, on=key, how="semi").select(SPO)


def _keyword(choices: str) -> str:
    return rf"(?<![\w.-])(?:{choices})(?![\w:.-])"


def _masked(query: str) -> str:
    """Of the same length, with spaces for comments and underscores for whatever else is opaque."""
    return _OPAQUE.sub(lambda part: (" " if part[0][0] == "#" else "_") * len(part[0]), query)


def _with_template(query: str) -> str:
    """CONSTRUCT WHERE in its long form if it has OPTIONAL, which SPARQL forbids and people write."""
    words = _masked(query)
    short = re.search(r"(?is)\bCONSTRUCT(\s+)WHERE\s*\{(.*\bOPTIONAL\s*\{.*)\}", words)
    if not short:
        return query
    bare = _OPAQUE.sub(lambda part: " " * len(part[0]) if part[0][0] == "#" else part[0], query)
    patterns, start = [], short.start(2)
    for brace in re.compile(r"(?i)\bOPTIONAL\s*\{|\}").finditer(words, start):
        patterns.append(bare[start : brace.start()].strip(" \t\r\n.;"))
        start = brace.end()
    # On one line, so that an error's line is still the user's.
    template = re.sub(r"[\r\n]", " ", " . ".join(filter(None, patterns)))
    return f"{query[: short.start(1)]} {{ {template} }}{query[short.start(1) :]}"


def _spellings(literals: pl.DataFrame) -> pl.DataFrame:
    """Each `o` with the `value` that the engine turns it into."""
    numbered = literals.with_row_index().select(
        s=pl.format("<urn:n:{}>", "index"), p=pl.lit("<urn:n:p>"), o="o"
    )
    result = _store(numbered).query("CONSTRUCT WHERE { ?s ?p ?o }")
    assert isinstance(result, QueryTriples)
    return numbered.join(_table(result).select("s", value="o"), on="s").select("o", "value")


def _table(result: QueryTriples) -> pl.DataFrame:
    lines = (result.serialize(format=RdfFormat.N_TRIPLES) or b"").decode().split("\n")[:-1]
    terms = pl.Series(lines, dtype=pl.String).str.strip_suffix(" .").str.splitn(" ", 3)
    return terms.struct.rename_fields(SPO).struct.unnest()


def _store(triples: Table) -> Store:
    store = Store()
    for batch in triples.lazy().select(pl.concat_str(*SPO, pl.lit(".\n"), separator=" ")).collect_batches():
        # Store.load would give the blank nodes of each batch new labels.
        store.extend(parse(batch.to_series().str.join("").item(), RdfFormat.N_TRIPLES, lenient=True))
    return store


def _solutions(store: Store, query: str, prefixes: Mapping[str, str], base: str) -> QuerySolutions:
    solutions = _run(store, query, prefixes, base)
    if not isinstance(solutions, QuerySolutions):
        raise InputError("the query must be a SELECT.")
    return solutions


def _run(
    store: Store, query: str, prefixes: Mapping[str, str], base: str
) -> QuerySolutions | QueryTriples | QueryBoolean:
    if re.search(r"(?i)service", _OPAQUE.sub(" ", query)):
        raise InputError("SERVICE is not allowed: a query sees the dataset alone.")
    declared = {name: iri if ":" in iri else f"{base}column/{iri}" for name, iri in prefixes.items()}
    try:
        return store.query(query, base_iri=base, prefixes=declared)
    except (SyntaxError, ValueError) as error:
        place = re.match(r"error at (\d+):\d+: (.*)", str(error), re.DOTALL)
        line, cause = (int(place[1]), place[2]) if place else (None, str(error))
        raise InputError(f"not valid SPARQL ({cause[:120]})", line=line) from error
