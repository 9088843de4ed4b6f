"""Sorting resources into the five classes of change, once it is known which of them moved."""

from collections.abc import Collection

import polars as pl

from evolution.difference import Difference
from triples.blanks.labelling import label_blanks
from triples.deprecation import REPLACES
from triples.terms import HAS_BLANK, SPO, is_blank

CLASSES = ("created", "removed", "updated", "moved", "renewed")


def classify(difference: Difference, accepted: pl.DataFrame, ignore: Collection[str] = ()) -> pl.DataFrame:
    """One row for each change: type, old, new, confidence, follows_move, deprecated and successors.

    `accepted` has the columns old, new, confidence and kind. Predicates in `ignore` make no resource differ.
    """
    resource = pl.col("resource")
    moves, absorbed = moves_and_others(difference, accepted)
    succeeded = resource.is_in(accepted["old"].implode())
    stubs = difference.touched.filter("deprecated").select("resource", "retained").collect()
    kept = difference.touched.filter("in_old", "in_new", ~succeeded).select("resource").collect()
    removed, added = (
        side.filter(pl.col("owner").is_in(pl.concat([kept["resource"], moves[end]]).implode()))
        .select(*SPO, "owner")
        .collect()
        for side, end in ((difference.removed, "old"), (difference.added, "new"))
    )
    # A successor is compared with the whole old description, and saying what it replaces is no edit.
    retained = stubs.filter(resource.is_in(moves["old"].implode())).explode("retained").drop_nulls()
    removed = pl.concat([removed, retained.select(pl.col("retained").struct.unnest(), owner=resource)])
    added = added.join(moves.select(s="new", p=pl.lit(REPLACES), o="old"), on=SPO, how="anti")
    removed, added = (_without(side, ignore) for side in (removed, added))
    edited = _edited(removed, added, moves)
    if ignore:
        noticed = _edited(removed, added, moves.clear())
        kept = kept.filter(resource.is_in(noticed.implode()))

    gone = difference.vanished.filter(~succeeded).collect()
    fresh = difference.appeared.filter(~resource.is_in(moves["new"].implode())).collect()
    differs = pl.col("new").is_in(edited.implode())
    changes = [
        gone.select(type=pl.lit("removed"), old=resource),
        absorbed.with_columns(type=pl.lit("removed")),
        kept.select(type=pl.lit("updated"), old=resource, new=resource).with_columns(follows_move=~differs),
        moves.with_columns(type=pl.when(differs).then(pl.lit("renewed")).otherwise(pl.lit("moved"))),
    ]
    deprecated = pl.col("old").is_in(stubs["resource"].implode()).fill_null(False).alias("deprecated")
    # Created resources can be millions, and one column sorts three times as fast as several.
    created = fresh.sort("resource").select(type=pl.lit("created"), new=resource)
    others = pl.concat(changes, how="diagonal").sort(pl.col("type").cast(pl.Enum(CLASSES)), "old", "new")
    return pl.concat([created, others], how="diagonal").select(
        "type", "old", "new", "confidence", pl.col("follows_move").fill_null(False), deprecated, "successors"
    )


def moves_and_others(difference: Difference, accepted: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The one-to-one pairs, and a row for each merged or split resource.

    Decisions can leave one pair of a merge or a split, which is then a move if its new resource appeared.
    """
    fresh = difference.appeared.filter(pl.col("resource").is_in(accepted["new"].implode())).collect()
    alone = pl.col("old").is_unique() & pl.col("new").is_in(fresh["resource"].implode())
    is_move = alone & ((pl.col("kind") == "move") | pl.col("new").is_unique())
    successors = pl.col("successors")
    others = (
        accepted.filter(~is_move)
        .group_by("old")
        .agg(pl.col("confidence").min(), successors=pl.col("new").sort())
        .with_columns(
            new=pl.when(successors.list.len() == 1).then(successors.list.first()),
            successors=pl.when(successors.list.len() > 1).then(successors),
        )
    )
    return accepted.filter(is_move).select("old", "new", "confidence"), others


def rewritten(descriptions: pl.DataFrame, moves: pl.DataFrame) -> pl.DataFrame:
    """Descriptions (s, p, o, owner) with every moved IRI replaced, and blank nodes labelled to suit."""
    descriptions = descriptions.rechunk()  # `replace` builds its table anew for every chunk
    moved = descriptions.select(pl.col(*SPO, "owner").replace(moves["old"], moves["new"])).unique()
    ground, moved = moved.filter(~HAS_BLANK), moved.filter(HAS_BLANK)
    # Each owner gets its own copy of a shared component. Its name goes along in the predicate, since
    # labelling keeps only s, p and o.
    ends = (
        pl.when(is_blank(end)).then(end + pl.col("owner")).otherwise(end).name.keep()
        for end in (pl.col("s"), pl.col("o"))
    )
    labelled = label_blanks(moved.with_columns(*ends, p=pl.concat_str("p", "owner", separator=" ")))
    parts = pl.col("p").str.splitn(" ", 2).struct.rename_fields(["p", "owner"])
    return pl.concat([ground, labelled.select("s", parts.struct.unnest(), "o").select(*SPO, "owner")])


def _without(descriptions: pl.DataFrame, predicates: Collection[str]) -> pl.DataFrame:
    """Without those predicates, and the blank nodes that only they lead to."""
    cut = pl.col("p").is_in(list(predicates))
    while not (dropped := descriptions.filter(cut)).is_empty():
        descriptions = descriptions.filter(~cut)
        loose = dropped.filter(is_blank(pl.col("o"))).join(descriptions, on=["o", "owner"], how="anti")
        cut = pl.struct("s", "owner").is_in(loose.select(s="o", owner="owner").to_struct().implode())
    return descriptions


def _edited(removed: pl.DataFrame, added: pl.DataFrame, moves: pl.DataFrame) -> pl.Series:
    """The owners whose descriptions differ once every moved IRI is rewritten.

    Labelling is slow where many owners share a large component, so their blank nodes are counted first.
    """
    owner = pl.col("owner").replace(moves["old"], moves["new"])
    sides = [side.rechunk() for side in (removed, added)]
    counts = (
        side.filter(is_blank(pl.col("s"))).group_by("owner").agg(pl.col("s").n_unique()).with_columns(owner)
        for side in sides
    )
    reshaped = _differing(*counts)
    others = (rewritten(side.filter(~owner.is_in(reshaped.implode())), moves) for side in sides)
    return pl.concat([reshaped, _differing(*others)])


def _differing(before: pl.DataFrame, after: pl.DataFrame) -> pl.Series:
    both = pl.concat([before, after])
    return both.filter(both.is_unique())["owner"].unique()
