"""The rewrites of IRIs that the sure matches share, and the pairs that they predict."""

import polars as pl
from rapidfuzz.distance import Postfix
from rapidfuzz.process import cpdist

from evolution.matching import PAIR
from evolution.moves.names import unshared
from evolution.moves.tokens import words
from evolution.moves.weights import PRIOR
from triples.terms import local_name, namespace, unbracket

RULE = ["was", "now"]


def spellings(resources: pl.Series) -> pl.Series:
    """The IRIs without case, word separators, leading zeros, or an ending that most have, such as `.html`."""
    iri = pl.col("iri")
    ending = iri.str.extract(r"(?:[#./]\p{L}+)?/?$", 0)
    return (
        resources.to_frame("iri")
        .select(unbracket(iri))
        .select(
            pl.when(ending.len().over(ending) * 2 > pl.len())
            .then(iri.str.strip_suffix(ending))
            .otherwise(iri)
        )
        .select(iri.str.to_lowercase().str.replace_all(r"(\D)0+(\d)", "$1$2"))
        .select(iri.str.replace_all(r"(?:[_-]|%20)(\D)|(\D)(?:[_-]|%20)", "$1$2"))
        .to_series()
    )


def predicted(old: pl.Series, new: pl.Series, sure: pl.DataFrame) -> pl.DataFrame:
    """The ids that a rewrite pairs, one to one. `old` and `new` are `spellings`.

    A rewrite replaces the beginning of an IRI. It counts if several sure matches follow it, and if they are
    most of the sure matches for which it names a new resource.
    """
    rules = _rules(old.gather(sure["old"]), new.gather(sure["new"]))
    if rules.is_empty():
        return sure.clear()
    before, after = (
        side.to_frame("iri").with_row_index(end).cast({end: pl.Int64})
        for side, end in zip((old, new), PAIR, strict=True)
    )
    iri, length = pl.col("iri"), pl.col("was").str.len_chars()
    pairs = pl.concat(
        before.select("old", was=iri.str.head(size), rest=iri.str.slice(size))
        .join(rules, on="was")
        .with_columns(iri=pl.col("now") + pl.col("rest"))
        .join(after, on="iri")
        for size in rules.select(length.unique()).to_series()
    )
    right = pl.col("new") == pl.col("matched")
    pairs = pairs.join(sure.rename({"new": "matched"}), on="old", how="left")
    pairs = pairs.filter(right.mean().over(RULE) > 0.5)
    for end in PAIR:
        pairs = pairs.filter(pl.col("support") == pl.col("support").max().over(end))
    return pairs.select(PAIR).unique().filter(pl.col(end).is_unique() for end in PAIR)


def _rules(old: pl.Series, new: pl.Series) -> pl.DataFrame:
    """The beginnings `was` and `now` of IRIs that end alike, with the number of pairs in `support`."""
    kept = pl.Series(cpdist(old.to_list(), new.to_list(), scorer=Postfix.similarity), dtype=pl.Int64)
    pairs = pl.DataFrame({"was": old, "now": new, "kept": kept})
    heads = pairs.with_columns(
        pl.col(end).str.head(pl.col(end).str.len_chars() - pl.col("kept")) for end in RULE
    )
    # A number is kept whole or not at all, since two runs of serial numbers end alike by chance.
    digits = pl.lit(old).str.tail(pl.col("kept")).str.extract(r"^\d*", 0)
    cut = pl.when(pl.any_horizontal(pl.col(RULE).str.contains(r"\d$"))).then(digits).otherwise(pl.lit(""))
    heads = heads.select(pl.col(end) + cut for end in RULE)
    return heads.group_by(RULE).len("support").filter(pl.col("support") >= PRIOR)


def name_words(resources: pl.Series) -> pl.DataFrame:
    """Each IRI's namespace, and the words of its name."""
    iri = pl.col("iri")
    return resources.to_frame("iri").select(space=namespace(iri), words=words(local_name(iri)))


def edits(old: pl.DataFrame, new: pl.DataFrame, pairs: pl.DataFrame) -> pl.Series:
    """A number that stands for the namespaces of a pair and the words that its IRI's name loses and gains.

    `old` and `new` are `name_words`. A pair has one if it is `reworded`, keeps most of its words, and
    changes no number.
    """
    chosen = pairs.with_row_index("row").filter("reworded")
    was, now = old[chosen["old"]], new[chosen["new"]]
    before, after = pl.col("was"), pl.col("now")
    found = pl.DataFrame({"was": was["words"], "now": now["words"]}).select(
        *unshared(before, after), kept=before.list.set_intersection(after).list.len() * 2 > before.list.len()
    )
    edit = pl.struct(*RULE, source=pl.lit(was["space"]), target=pl.lit(now["space"])).hash()
    numbers = found.select(pl.when("kept", (before + after).str.contains(r"^\D+$")).then(edit)).to_series()
    return pl.Series(dtype=pl.UInt64).extend_constant(None, pairs.height).scatter(chosen["row"], numbers)
