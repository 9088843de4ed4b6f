"""Terms as a curator reads them."""

import polars as pl

from triples.prefixes import last_segment, shorten
from triples.terms import is_iri, local_name, text


def short(term: str) -> str:
    """A prefixed name if the vocabulary is well known, and otherwise the local name."""
    name = shorten(term, {})
    return last_segment(term) or name if name == term[1:-1] else name


def readable(term: pl.Expr) -> pl.Expr:
    return pl.when(is_iri(term)).then(local_name(term)).otherwise(text(term))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
