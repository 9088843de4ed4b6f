"""Picking the links that a person should look at, now that their ends have changed."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl

from evolution.repair.fates import DRIFTED, WORST_FATE
from evolution.repair.planning import SURVIVES
from linking.evaluator import Evaluator
from linking.running import TOLERANCE

DOUBTS = {
    "renewed": "What it links has a new IRI, and its description changed too.",
    "merged": "What it links was merged into another resource.",
    "deprecated": "What it links was deprecated, with no successor.",
    "split": "What it links was split. Reject the link, or search for the part that it should lead to.",
}


@dataclass(frozen=True)
class Rescoring:
    """Tells whether the rule that found some links still finds them on the new versions."""

    score: Callable[[pl.DataFrame], pl.Series]  # takes pairs (source, target); gives a score or null for each
    accept: float  # the least score of a link


def with_doubts(plan: pl.DataFrame, rescoring: Rescoring | None = None) -> pl.DataFrame:
    """Gives the plan with `new_score`, `doubt` (why a person should look at a link) and `newly_doubted`.

    `plan` is that of a `Repair` whose links have `score` and `doubt`, either of which may be null. With
    `rescoring`, an updated, renewed or merged link is doubted only if its score fell below `accept`. Without
    it, every renewed or merged link is doubted, and no updated one.
    """
    fate = WORST_FATE.cast(pl.String)
    reason = fate.replace_strict(DOUBTS, default=None)
    plan = plan.with_columns(new_score="score")
    if rescoring:
        drifted = plan.with_row_index("row").filter(SURVIVES, WORST_FATE.is_in(DRIFTED))
        if drifted.height:
            scores = rescoring.score(drifted.select(source="new_source", target="new_target"))
            plan = plan.with_columns(plan["new_score"].clone().scatter(drifted["row"], scores))
        score, needed = pl.col("new_score"), rescoring.accept - TOLERANCE
        fell = score.is_null() | ((score < needed) & (score < pl.col("score").fill_null(1) - 1e-6))
        # The rule can tell whether a link still holds, but not what a deprecation or a split means for it.
        reason = (
            pl.when(WORST_FATE.is_in(["deprecated", "split"]))
            .then(reason)
            .when(WORST_FATE.is_in(DRIFTED), fell)
            .then(pl.format("What it links was {}, and the rule no longer scores this as a link.", fate))
        )
    newly = pl.when(SURVIVES).then(reason)
    return plan.with_columns(
        doubt=pl.coalesce(newly, "doubt"),
        newly_doubted=newly.is_not_null() & newly.ne_missing(pl.col("doubt")),
    )


def scores_by(evaluator: Evaluator, pairs: pl.DataFrame) -> pl.Series:
    """Scores each pair (source, target). One with an end that the evaluator did not select gets null."""
    rows, known = evaluator.located(pairs)
    scores = np.full(pairs.height, np.nan)
    scores[rows] = evaluator.score(known)
    return pl.Series(scores, nan_to_null=True)
