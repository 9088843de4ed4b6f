"""The IRIs of a table's rows and columns, and the way back to the ids that people typed."""

from collections.abc import Callable
from functools import partial
from urllib.parse import quote, unquote

import polars as pl
from pyoxigraph import NamedNode

from triples.syntaxes.ntriples import PLAIN_IRI
from triples.terms import bracket, unbracket

_RESERVED = r"[^A-Za-z0-9._~-]"
_ENCODED = r"%[0-7][0-9A-F]|%[CD][0-9A-F]%..|%E[0-9A-F](?:%..){2}|%F[0-7](?:%..){3}"


def column_term(name: str, base: str) -> str:
    return f"<{base}column/{quote(name, safe='')}>"


def as_written(terms: pl.Expr, base: str) -> pl.Expr:
    """A row's id as it was typed, and any other IRI without its brackets."""
    return terms.map_batches(partial(_ids, base=base), pl.String, is_elementwise=True)


def from_written(ids: pl.Expr, base: str) -> pl.Expr:
    """The term for each id: the id itself if it is an IRI, bracketed or not, and otherwise a row's IRI."""
    return ids.cast(pl.String).map_batches(partial(_terms, base=base), pl.String, is_elementwise=True)


def percent_encoded(values: pl.Expr) -> pl.Expr:
    return values.map_batches(_encode, pl.String, is_elementwise=True)


def are_iris(values: pl.Series) -> pl.Series:
    """Which values are absolute IRIs. Only the unusual ones meet the parser."""
    plain = ("<" + values + ">").str.contains(f"^{PLAIN_IRI}$")
    unusual = values.filter(~plain & values.str.contains(r"^[A-Za-z][A-Za-z0-9+.-]*:[^ ]+$")).unique()
    return plain | values.is_in(pl.Series([*filter(_is_iri, unusual)], dtype=pl.String).implode())


def _is_iri(value: str) -> bool:
    try:
        NamedNode(value)
    except ValueError:
        return False
    return True


def _respell(values: pl.Series, character: str, spell: Callable[[str], str]) -> pl.Series:
    """Python spells each distinct character once, and Polars replaces it everywhere."""
    found = values.str.extract_all(character).explode().drop_nulls().unique().to_list()
    return values.str.replace_many(found, [spell(one) for one in found]) if found else values


def _encode(values: pl.Series) -> pl.Series:
    return _respell(values, _RESERVED, partial(quote, safe=""))


def _terms(ids: pl.Series, base: str) -> pl.Series:
    if ids.str.contains(f"^{PLAIN_IRI[1:-1]}$").all():
        return ("<" + ids + ">").alias(ids.name)
    ids = ids.str.strip_chars()
    bare = ids.str.strip_prefix("<").str.strip_suffix(">")
    absolute = are_iris(bare)
    row = f"{base}row/" + _encode(ids.set(absolute.fill_null(False), "").str.normalize("NFC"))
    return pl.select(bracket(pl.when(absolute).then(bare).otherwise(row))).to_series().alias(ids.name)


def _ids(terms: pl.Series, base: str) -> pl.Series:
    iris = pl.select(unbracket(pl.lit(terms.cast(pl.String)))).to_series()
    if not iris.str.starts_with(f"{base}row/").any():
        return iris.alias(terms.name)
    encoded = pl.select(pl.when(iris.str.starts_with(f"{base}row/")).then(iris)).to_series()
    ids = _respell(encoded.str.strip_prefix(f"{base}row/"), _ENCODED, unquote)
    # An IRI that only looks like a row's would not come back from its id, so it stays whole.
    exact = _terms(ids, base) == terms.cast(pl.String)
    return pl.select(pl.when(exact).then(ids).otherwise(iris)).to_series().alias(terms.name)
