"""Terms and findings as a curator reads them."""

import polars as pl

from triples.prefixes import last_segment, shorten
from triples.terms import is_iri, local_name, namespace, text

SHOWN = 8  # values of a feature, and findings of a kind


def short(term: str) -> str:
    """A prefixed name if the vocabulary is well known, and otherwise the local name."""
    name = shorten(term, {})
    return last_segment(term) or name if name == term[1:-1] else name


def readable(term: pl.Expr) -> pl.Expr:
    return pl.when(is_iri(term)).then(local_name(term)).otherwise(text(term))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def rewrites(moves: pl.DataFrame) -> list[str]:
    """The changes of namespace that several moves share."""
    old, new = pl.col("old"), pl.col("new")
    shared = (
        moves.group_by(was=namespace(old), now=namespace(new))
        .agg(pl.len(), kept=(local_name(old) == local_name(new)).sum())
        .filter(pl.col("was") != pl.col("now"), pl.col("len") > 1)
        .sort("len", "was", "now", descending=[True, False, False])
    )
    return [
        f"IRIs under {was} moved to {now}: {counted(size, 'resource')}, of which {kept:,} kept their name."
        for was, now, size, kept in shared.head(SHOWN).iter_rows()
    ]
