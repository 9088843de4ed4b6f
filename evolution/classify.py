"""Sorting resources into the five classes of change, once it is known which of them moved."""

from collections.abc import Collection

import polars as pl

from evolution.difference import Difference
from triples.blanks import label_blanks
from triples.terms import SPO, is_blank

CLASSES = ("created", "removed", "updated", "moved", "renewed")


def classify(difference: Difference, moves: pl.DataFrame, ignore: Collection[str] = ()) -> pl.DataFrame:
    """One row for each change: type, old, new, confidence, and `follows_move`.

    `moves` has the columns old, new and confidence. Predicates in `ignore` make no resource differ.
    """
    moves = moves.select("old", "new", "confidence")
    resource = pl.col("resource")
    kept = difference.touched.filter("in_old", "in_new").select("resource").collect()
    compared = pl.concat([kept["resource"], moves["old"], moves["new"]])
    removed, added = (
        side.filter(pl.col("owner").is_in(compared.implode()), ~pl.col("p").is_in(list(ignore))).collect()
        for side in (difference.removed, difference.added)
    )
    edited = _differing(rewritten(removed, moves), rewritten(added, moves))
    if ignore:
        noticed = _differing(rewritten(removed, moves.clear()), rewritten(added, moves.clear()))
        kept = kept.filter(resource.is_in(noticed.implode()))

    gone = difference.vanished.filter(~resource.is_in(moves["old"].implode())).collect()
    fresh = difference.appeared.filter(~resource.is_in(moves["new"].implode())).collect()
    differs = pl.col("new").is_in(edited.implode())
    changes = [
        fresh.select(type=pl.lit("created"), new=resource),
        gone.select(type=pl.lit("removed"), old=resource),
        kept.select(type=pl.lit("updated"), old=resource, new=resource).with_columns(follows_move=~differs),
        moves.with_columns(type=pl.when(differs).then(pl.lit("renewed")).otherwise(pl.lit("moved"))),
    ]
    return (
        pl.concat(changes, how="diagonal")
        .select("type", "old", "new", "confidence", pl.col("follows_move").fill_null(False))
        .sort(pl.col("type").cast(pl.Enum(CLASSES)), "old", "new")
    )


def rewritten(descriptions: pl.DataFrame, moves: pl.DataFrame) -> pl.DataFrame:
    """Descriptions (s, p, o, owner) with every moved IRI replaced, and blank nodes labelled to suit."""
    moved = descriptions.select(pl.col(*SPO, "owner").replace(moves["old"], moves["new"])).unique()
    # Each owner gets its own copy of a shared component. Its name goes along in the predicate, since
    # labelling keeps only s, p and o.
    ends = (
        pl.when(is_blank(end)).then(end + pl.col("owner")).otherwise(end).name.keep()
        for end in (pl.col("s"), pl.col("o"))
    )
    labelled = label_blanks(moved.with_columns(*ends, p=pl.concat_str("p", "owner", separator=" ")))
    parts = pl.col("p").str.splitn(" ", 2).struct.rename_fields(["p", "owner"])
    return labelled.select("s", parts.struct.unnest(), "o").select(*SPO, "owner")


def _differing(before: pl.DataFrame, after: pl.DataFrame) -> pl.Series:
    both = pl.concat([before, after])
    return both.filter(both.is_unique())["owner"].unique()
