"""Mending links when the datasets at their ends have changed."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from evolution.comparison import Comparison

__all__ = ["Repair", "Step", "repair"]

TRIPLE = ["source", "link_type", "target"]
ENDS = ("source", "target")

# What can befall an end, from the least to the most serious. Over several versions the most serious counts.
FATES = pl.Enum(
    ["same", "moved", "updated", "renewed", "merged", "deprecated", "split", "doubtful", "removed"]
)
HELD = ["split", "doubtful"]
DRIFTED = ["updated", "renewed", "merged", "deprecated"]


@dataclass(frozen=True)
class Step:
    """From one version to the next."""

    changes: pl.DataFrame  # type, old and new; if known, follows_move, deprecated and successors too
    doubtful: pl.Series  # old IRIs of the pairs that await review

    @classmethod
    def of(cls, comparison: Comparison) -> "Step":
        return cls(comparison.changes, comparison.review["old"])


@dataclass(frozen=True)
class Repair:
    """What should happen to each link.

    `plan` has the links' own columns, and new_source, new_target, source_fate, target_fate and `action`:
    keep, rewrite, hold (an end awaits review), delete, or fold (it would double another link).
    """

    plan: pl.DataFrame

    @property
    def mended(self) -> pl.DataFrame:
        """The rows of the plan that survive, with their former IRIs in old_source and old_target."""
        kept = self.plan.filter(~pl.col("action").is_in(["delete", "fold"]))
        return kept.rename({end: f"old_{end}" for end in ENDS}).rename({f"new_{end}": end for end in ENDS})

    @property
    def links(self) -> pl.DataFrame:
        return self.mended.select(*TRIPLE, pl.col("^(score|positive)$"))

    @property
    def to_check(self) -> pl.DataFrame:
        """Links that are held, and those whose ends changed so that they may now be wrong."""
        worst = pl.max_horizontal("source_fate", "target_fate")
        return self.mended.filter(worst.is_in([*HELD, *DRIFTED])).with_columns(reason=worst.cast(pl.String))

    @property
    def patch(self) -> tuple[pl.DataFrame, pl.DataFrame]:
        """The links to delete, and those to insert."""
        stated = (
            pl.col("positive") if "positive" in self.plan else pl.lit(True)
        )  # a store has no negative links
        before, after = (links.filter(stated).select(TRIPLE) for links in (self.plan, self.mended))
        return (
            before.join(after, on=TRIPLE, how="anti", maintain_order="left"),
            after.join(before, on=TRIPLE, how="anti", maintain_order="left"),
        )

    def summary(self) -> dict[str, int]:
        counts = dict(self.plan["action"].value_counts().iter_rows())
        return {
            "links": self.mended.height,
            "deleted": counts.get("delete", 0),
            "rewritten": counts.get("rewrite", 0) + counts.get("fold", 0),
            "folded": counts.get("fold", 0),
            "held": counts.get("hold", 0),
            "to_check": self.to_check.height,
        }


def follow(terms: pl.Series, steps: Sequence[Step]) -> pl.DataFrame:
    """For each distinct `term`, what it is called `now` and its `fate`. One that is held or removed keeps
    the last IRI that it had."""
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
    kind = pl.col("type")
    defaults = {
        "follows_move": pl.lit(False),
        "deprecated": pl.lit(False),
        "successors": pl.lit(None, pl.List(pl.String)),
    }
    changes = step.changes.filter(pl.col("old").is_not_null())
    changes = changes.with_columns(
        value.alias(name) for name, value in defaults.items() if name not in changes
    )
    event = (
        pl.when(kind.is_in(["moved", "renewed"]))
        .then(kind)
        .when(pl.col("successors").list.len() > 0)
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


def repair(links: pl.DataFrame, *, source: Sequence[Step] = (), target: Sequence[Step] = ()) -> Repair:
    """Plan the repair of links (source, link_type, target), given the steps that each end's dataset took."""
    plan = links.unique(TRIPLE, keep="first", maintain_order=True)
    for end, steps in zip(ENDS, (source, target), strict=True):
        fates = follow(plan[end], steps).rename({"term": end, "now": f"new_{end}", "fate": f"{end}_fate"})
        plan = plan.join(fates, on=end, how="left", maintain_order="left")
    return decide(plan)


def decide(fated: pl.DataFrame) -> Repair:
    """From links with the new IRI and the fate of both ends."""
    worst = pl.max_horizontal("source_fate", "target_fate")
    rewritten = pl.any_horizontal(pl.col(end) != pl.col(f"new_{end}") for end in ENDS)
    result = pl.struct("new_source", "link_type", "new_target", gone=worst == "removed")
    # Of links that become one, the one that was there already stays.
    doubled = ~result.is_first_distinct()
    collapsed = (pl.col("new_source") == pl.col("new_target")) & (pl.col("source") != pl.col("target"))
    action = (
        pl.when(worst == "removed")
        .then(pl.lit("delete"))
        .when(doubled | collapsed)
        .then(pl.lit("fold"))
        .when(worst.is_in(HELD))
        .then(pl.lit("hold"))
        .when(rewritten)
        .then(pl.lit("rewrite"))
        .otherwise(pl.lit("keep"))
    )
    ordered = fated.with_row_index("row").sort(rewritten, maintain_order=True)
    return Repair(ordered.with_columns(action=action).sort("row").drop("row"))
