"""Users' SPARQL on a table of triples. It reads that table alone, and for a limited time."""

import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping
from functools import lru_cache
from pathlib import Path

import polars as pl
from pyoxigraph import QueryTriples, RdfFormat, Store

from triples.errors import InputError, Problem
from triples.limits import QUERY_TIME
from triples.sparql import engine, keywords
from triples.terms import SPO, Table
from triples.write import write_ntriples

Prefixes = tuple[tuple[str, str], ...]


class _InvalidError(InputError):
    """The engine does not take the query."""


def check(query: str, prefixes: Mapping[str, str], base: str) -> None:
    """Raise `InputError`, with the line within the query, unless it is a SELECT query on local data."""
    _check(keywords.with_plain_letters(query), "SELECT", _declared(prefixes, base), base)


def select(triples: Table, query: str, prefixes: Mapping[str, str], base: str) -> pl.DataFrame:
    """A column of terms for each variable. Trust its IRIs only: the engine respells literals."""
    table = _results(triples, keywords.with_plain_letters(query), "SELECT", _declared(prefixes, base), base)
    found = pl.read_csv(table, separator="\t", quote_char=None, infer_schema=False)
    return found.rename(lambda variable: variable.removeprefix("?"))


def construct(triples: pl.DataFrame, query: str, prefixes: Mapping[str, str], base: str) -> pl.DataFrame:
    """The triples that a CONSTRUCT query selects, spelt as in the table. It may make no others.

    The engine sees typed literals by value, so `1` selects `01` too.
    """
    query = keywords.with_plain_letters(query)
    if not keywords.keyword(query, keywords.UPDATES) and (graph := keywords.keyword(query, "FROM|GRAPH")):
        raise InputError(
            f"leave out {graph[0]}: a query sees the dataset alone, as one graph.", line=graph[1]
        )
    made = _table(
        _results(triples, keywords.with_template(query), "CONSTRUCT", _declared(prefixes, base), base)
    )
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


def _spellings(literals: pl.DataFrame) -> pl.DataFrame:
    """Each `o` with the `value` that the engine turns it into."""
    numbered = literals.with_row_index().select("o", s=pl.format("<urn:n:{}>", "index"))
    lines = numbered.select(pl.format("{} <urn:n:p> {} .\n", "s", "o").str.join("")).item()
    store = Store()
    store.load(lines, RdfFormat.N_TRIPLES, lenient=True)
    result = store.query("CONSTRUCT WHERE { ?s ?p ?o }")
    assert isinstance(result, QueryTriples)
    values = _table(result.serialize(format=RdfFormat.N_TRIPLES) or b"").select("s", value="o")
    return numbered.join(values, on="s").select("o", "value")


def _table(ntriples: bytes) -> pl.DataFrame:
    lines = ntriples.decode().split("\n")[:-1]
    terms = pl.Series(lines, dtype=pl.String).str.strip_suffix(" .").str.splitn(" ", 3)
    return terms.struct.rename_fields(SPO).struct.unnest()


def _declared(prefixes: Mapping[str, str], base: str) -> Prefixes:
    return tuple((name, iri if ":" in iri else f"{base}column/{iri}") for name, iri in prefixes.items())


def _results(triples: Table, query: str, form: str, prefixes: Prefixes, base: str) -> bytes:
    _check(query, form, prefixes, base)
    with tempfile.TemporaryDirectory() as folder:
        write_ntriples(triples, data := Path(folder, "data.nt"))
        return _ask(query, prefixes, base, str(data))[1]


def _check(query: str, form: str, prefixes: Prefixes, base: str) -> None:
    """Only the parser can tell SERVICE from a name, so it first gets the query without that word."""
    keywords.check_depth(query)
    found = _form(query, prefixes, base, keywords.without_service)
    if found == form:
        return
    if isinstance(found, str):
        raise InputError(f"the query must be a {form}.")
    if update := keywords.keyword(query, keywords.UPDATES):
        raise InputError(f"{update[0]} is an update, and a query may only read.", line=update[1])
    service = keywords.keyword(query, "SERVICE")
    if service or (
        "service" in query.lower()
        and isinstance(_form(query, prefixes, base, keywords.service_as_graph), str)
    ):
        line = service[1] if service else found.line
        raise InputError("SERVICE is not allowed: a query sees the dataset alone.", line=line)
    raise InputError(found.cause, line=found.line)


@lru_cache(maxsize=256)  # a spec is read again for each page that shows it
def _form(query: str, prefixes: Prefixes, base: str, respelt: Callable[[str], str]) -> str | Problem:
    """SELECT, CONSTRUCT or ASK, or else why the query is not valid."""
    try:
        return _ask(respelt(query), tuple((respelt(name), iri) for name, iri in prefixes), base, None)[0]
    except _InvalidError as error:
        return error.problem


def _ask(query: str, prefixes: Prefixes, base: str, data: str | None) -> tuple[str, bytes]:
    request = {"query": query, "prefixes": dict(prefixes), "base": base, "data": data}
    ended = subprocess.run(
        [sys.executable, "-P", engine.__file__],  # -P, so that no module beside it hides one of Python's
        input=json.dumps(request | {"seconds": QUERY_TIME.value}).encode(),
        capture_output=True,
        check=False,
    )
    if ended.stderr.startswith(b"Timeout"):
        raise QUERY_TIME.refusal("the query takes too long")
    if ended.returncode == 1:
        raise RuntimeError(f"The query engine failed: {ended.stderr.decode(errors='replace')}")
    if ended.returncode:
        raise InputError("the query is too long or too deeply nested, or needs more memory than there is.")
    form, _, results = ended.stdout.partition(b"\n")
    if form == b"invalid":
        place = re.match(r"error at (\d+):\d+: (.*)", message := results.decode(), re.DOTALL)
        line, cause = (int(place[1]), place[2]) if place else (None, message)
        raise _InvalidError(f"not valid SPARQL ({cause[:120]})", line=line)
    return form.decode(), results
