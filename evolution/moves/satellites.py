"""Satellites, such as `page#this`: resources named after an owner, which move with it."""

import polars as pl

from evolution.matching import EVIDENCE, PAIR, Matching
from triples.terms import unbracket
from triples.verdicts import Status


def satellites(old: pl.Series, new: pl.Series) -> tuple[pl.DataFrame, pl.DataFrame]:
    """resource, owner and suffix, among the vanished resources and among the new ones."""
    before = _named_after(old)
    after = _named_after(new) if before.height else before
    return before.join(after, on="suffix", how="semi"), after.join(before, on="suffix", how="semi")


def _named_after(resources: pl.Series) -> pl.DataFrame:
    resource, suffix, known = pl.col("resource"), pl.col("suffix"), resources.implode()
    found = (
        resources.to_frame("resource")
        .with_columns(suffix=resource.str.extract(r"(#[^#]+|/\p{L}+)>$"))
        .with_columns(owner=resource.str.strip_suffix(suffix + ">") + ">")
        .filter(pl.col("owner").is_in(known))
    )
    # The terms of a vocabulary are named after it too, but each in its own way.
    alone = suffix.str.starts_with("#") & (pl.len().over("owner") == 1)
    found = found.filter(alone | (pl.len().over("suffix") > 1))
    return found.filter(~pl.col("owner").is_in(resource.implode()))


def following(owners: pl.DataFrame, before: pl.DataFrame, after: pl.DataFrame) -> Matching:
    """A pair of satellites for each pair of owners. Only the owners are ever queued."""
    sides = [
        side.select("suffix", pl.col("resource").alias(end), pl.col("owner").alias(f"{end}_owner"))
        for end, side in zip(PAIR, (before, after), strict=True)
    ]
    pairs = (
        owners.filter(kind="move")
        .select("confidence", "status", old_owner="old", new_owner="new")
        .join(sides[0], on="old_owner")
        .join(sides[1], on=["new_owner", "suffix"])
    )
    evidence = pairs.select(
        *PAIR,
        feature=pl.lit("Owner"),
        old_values=pl.concat_list(unbracket(pl.col("old_owner"))),
        new_values=pl.concat_list(unbracket(pl.col("new_owner"))),
        score="confidence",
        weight=1.0,
        note=pl.format("both end in {}", "suffix"),
    )
    pairs = pairs.with_columns(
        status=pl.col("status").replace(Status.REVIEW, Status.RIVAL),
        reason=pl.format("It is the “{}” of its owner, and moves if its owner does.", "suffix"),
        kind=pl.lit("move"),
    )
    return Matching(pairs.drop("suffix"), evidence.cast(EVIDENCE).lazy())
