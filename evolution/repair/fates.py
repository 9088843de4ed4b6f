"""Following resources across versions, to learn what became of each."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import polars as pl

from evolution.comparison import Comparison

ENDS = ("source", "target")

# What can befall an end, from the least to the most serious. Over several versions the most serious counts.
FATES = pl.Enum(
    ["same", "moved", "updated", "renewed", "merged", "deprecated", "split", "doubtful", "removed"]
)
HELD = ["split", "doubtful"]
DRIFTED = ["updated", "renewed", "merged", "deprecated"]
WORST_FATE = pl.max_horizontal("source_fate", "target_fate")

# Takes distinct terms, and gives a row (term, now, fate) for each, as `follow` does.
Follower = Callable[[pl.Series], pl.DataFrame]


@dataclass(frozen=True)
class Step:
    """Holds what changed from one version of a dataset to the next.

    `changes` has type, old and new, and if they are known follows_move, deprecated, and either `successors`
    (the parts of a split resource) or just `split` (true for one).
    """

    changes: pl.DataFrame
    doubtful: pl.Series  # old IRIs of the pairs that await review

    @classmethod
    def of(cls, comparison: Comparison) -> "Step":
        """Takes the step from the comparison of two versions."""
        return cls(comparison.changes, comparison.review["old"])


def with_fates(pairs: pl.DataFrame, followers: Sequence[Follower]) -> pl.DataFrame:
    """Adds new_source, source_fate, new_target and target_fate to pairs (source, target), in their order.

    The first of the two `followers` follows the sources, and the second the targets.
    """
    for end, follower in zip(ENDS, followers, strict=True):
        fates = follower(pairs[end].unique()).rename(
            {"term": end, "now": f"new_{end}", "fate": f"{end}_fate"}
        )
        pairs = pairs.join(fates, on=end, how="left", maintain_order="left")
    return pairs


def follow(terms: pl.Series, steps: Sequence[Step]) -> pl.DataFrame:
    """Gives a row for each distinct `term`, with the IRI that it has `now`, after the steps, and its `fate`.

    A term that is held or removed keeps the last IRI that it had.
    """
    state = terms.unique().to_frame("term").with_columns(now="term", fate=pl.lit("same", FATES))
    for step in steps:
        going = pl.col("fate") < pl.lit("split", FATES)
        state = (
            state.join(_events(step), left_on="now", right_on="old", how="left")
            .with_columns(
                now=pl.when(going).then(pl.coalesce("new", "now")).otherwise("now"),
                fate=pl.when(going & (pl.col("event") > pl.col("fate"))).then("event").otherwise("fate"),
            )
            .select("term", "now", "fate")
        )
    return state


def _events(step: Step) -> pl.DataFrame:
    """Gives old, new and `event`, which is the fate in this step, for each resource that changed."""
    kind = pl.col("type")
    defaults = {
        "follows_move": pl.lit(False),
        "deprecated": pl.lit(False),
        "split": pl.col("successors").list.len() > 0 if "successors" in step.changes else pl.lit(False),
    }
    changes = step.changes.filter(pl.col("old").is_not_null())
    changes = changes.with_columns(
        value.alias(name) for name, value in defaults.items() if name not in changes
    )
    event = (
        pl.when(kind.is_in(["moved", "renewed"]))
        .then(kind)
        .when("split")
        .then(pl.lit("split"))
        .when(kind == "removed", pl.col("new").is_not_null())
        .then(pl.lit("merged"))
        .when(pl.col("old").is_in(step.doubtful.implode()))
        .then(pl.lit("doubtful"))
        .when(kind == "updated", "deprecated")
        .then(pl.lit("deprecated"))
        .when("follows_move")
        .then(pl.lit("same"))
        .otherwise(kind)
    )
    return changes.select("old", "new", event=event.cast(FATES)).unique("old", keep="first")
