"""Metrics for two sets of items, which a submetric compares two at a time.

The examples take equality as the submetric and give, as a distance, 1 minus the score.
"""

import polars as pl

from linking.operators.declaration import Example, Metric


def _best(scored: pl.DataFrame) -> pl.DataFrame:
    return scored.group_by("pair").agg(pl.col("score").max())


def _mean_of_best(scored: pl.DataFrame) -> pl.DataFrame:
    best = pl.concat(
        scored.group_by("pair", side).agg(pl.col("score").max()).drop(side) for side in ("left", "right")
    )
    # Summed in one order, so that a pair scores the same in a run and in its explanation.
    return best.group_by("pair").agg(pl.col("score").sort()).with_columns(pl.col("score").list.mean())


MAX_SIMILARITY_IN_SET = Metric(
    id="maxSimilarityInSet",
    aliases=("maxSimilarityInSets",),
    label="Best match in a set",
    help="Compares every item of one set with every item of the other by a submetric, and takes the best.",
    combine=_best,
    examples=(Example([["oak", "elm"], ["oak"]], 0), Example([["elm"], ["oak"]], 1)),
)

SET_SIMILARITY = Metric(
    id="setSimilarity",
    label="Similarity of two sets",
    help="Gives each item of both sets its best submetric score against the other set, and takes the mean.",
    combine=_mean_of_best,
    examples=(Example([["oak", "elm"], ["oak"]], 1 / 3),),
)
