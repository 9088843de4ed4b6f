"""Which links a person should look at, now that their ends have changed."""

import numpy as np
import polars as pl

from evolution.repair import DRIFTED
from linking.evaluation import PAIR
from linking.pairs import Pairs
from linking.running import TOLERANCE, evaluator_for
from workbench.datasets.models import Version
from workbench.links import results
from workbench.links.models import Result
from workbench.linksets.models import Check

DOUBTS = {
    "renewed": "What it links has a new IRI, and its description changed too.",
    "merged": "What it links was merged into another resource.",
    "deprecated": "What it links was deprecated, with no successor.",
    "split": "What it links was split. Reject the link, or search for the part that it should lead to.",
}


def with_doubts(plan: pl.DataFrame, check: Check) -> pl.DataFrame:
    """The plan with `new_score`, and with a `doubt` for the links that a person should look at."""
    worst, alive = (
        pl.max_horizontal("source_fate", "target_fate"),
        ~pl.col("action").is_in(["delete", "fold"]),
    )
    reason = worst.cast(pl.String).replace_strict(DOUBTS, default=None)
    result = check.revision.result
    plan = plan.with_columns(new_score="score")
    if result and check.source and check.target:
        drifted = plan.with_row_index("row").filter(alive, worst.is_in(DRIFTED))
        scores = _rescored(
            result, check.source, check.target, drifted.select(source="new_source", target="new_target")
        )
        plan = plan.with_columns(plan["new_score"].clone().scatter(drifted["row"], scores))
        score, needed = pl.col("new_score"), result.interlink.accept - TOLERANCE
        fell = score.is_null() | ((score < needed) & (score < pl.col("score").fill_null(1) - 1e-6))
        # The rule can tell whether a link still holds, but not what a deprecation or a split means for it.
        reason = (
            pl.when(worst.is_in(["deprecated", "split"]))
            .then(reason)
            .when(worst.is_in(DRIFTED), fell)
            .then(
                pl.format(
                    "What it links was {}, and the rule no longer scores this as a link.",
                    worst.cast(pl.String),
                )
            )
        )
    newly = pl.when(alive).then(reason)
    return plan.with_columns(
        doubt=pl.coalesce(newly, "doubt"),
        newly_doubted=newly.is_not_null() & newly.ne_missing(pl.col("doubt")),
    )


def _rescored(result: Result, source: Version, target: Version, pairs: pl.DataFrame) -> pl.Series:
    """On all entities, since a score may depend on the whole data. Null for an end that is not selected."""
    scores = np.full(pairs.height, np.nan)
    if pairs.height:
        data = results.data_of({"source": source, "target": target})
        evaluator = evaluator_for(
            result.interlink, data["source"], data["target"], dict(result.run.revision.spec.prefixes)
        )
        rows = pairs.with_row_index("row")
        for end, entities in zip(PAIR, (evaluator.source, evaluator.target), strict=True):
            rows = rows.join(
                entities.terms.to_frame(end).with_columns(pl.int_range(pl.len()).alias(f"{end}_at")), on=end
            )
        scores[rows["row"].to_numpy()] = evaluator.score(
            Pairs(rows["source_at"].to_numpy(), rows["target_at"].to_numpy())
        )
    return pl.Series(scores, nan_to_null=True)
