"""Deciding what happens to each link, once the fates of its ends are known."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import polars as pl

from evolution.repair.fates import DRIFTED, ENDS, HELD, WORST_FATE, Follower, Step, follow, with_fates

TRIPLE = ["source", "link_type", "target"]
SURVIVES = ~pl.col("action").is_in(["delete", "fold"])


@dataclass(frozen=True)
class Repair:
    """Says what should happen to each link.

    `plan` has the links' own columns, and new_source, new_target, source_fate, target_fate and `action`:
    keep, rewrite, hold (an end awaits review), delete, or fold (it would double another link).
    """

    plan: pl.DataFrame

    @property
    def mended(self) -> pl.DataFrame:
        """Gives the plan's surviving rows, with the former IRIs in old_source and old_target."""
        kept = self.plan.filter(SURVIVES)
        return kept.rename({end: f"old_{end}" for end in ENDS}).rename({f"new_{end}": end for end in ENDS})

    @property
    def links(self) -> pl.DataFrame:
        """Gives the repaired links: source, link_type, target, and score and positive if they had them."""
        return self.mended.select(*TRIPLE, pl.col("^(score|positive)$"))

    @property
    def to_check(self) -> pl.DataFrame:
        """Gives the rows of `mended` that are held or may now be wrong, with the fate as their `reason`."""
        suspect = self.mended.filter(WORST_FATE.is_in([*HELD, *DRIFTED]))
        return suspect.with_columns(reason=WORST_FATE.cast(pl.String))

    @property
    def patch(self) -> tuple[pl.DataFrame, pl.DataFrame]:
        """Gives the links (source, link_type, target) to delete from a store, and those to insert."""
        stated = (
            pl.col("positive") if "positive" in self.plan else pl.lit(True)
        )  # a store has no negative links
        before, after = (links.filter(stated).select(TRIPLE) for links in (self.plan, self.mended))
        return (
            before.join(after, on=TRIPLE, how="anti", maintain_order="left"),
            after.join(before, on=TRIPLE, how="anti", maintain_order="left"),
        )

    def summary(self) -> dict[str, int]:
        """Counts the links that remain, and those deleted, rewritten, folded, held and to check."""
        counts = dict(self.plan["action"].value_counts().iter_rows())
        return {
            "links": self.mended.height,
            "deleted": counts.get("delete", 0),
            "rewritten": counts.get("rewrite", 0) + counts.get("fold", 0),
            "folded": counts.get("fold", 0),
            "held": counts.get("hold", 0),
            "to_check": self.to_check.height,
        }


def repair(links: pl.DataFrame, *, source: Sequence[Step] = (), target: Sequence[Step] = ()) -> Repair:
    """Plans the repair of links (source, link_type, target), given the steps that each end's dataset took."""
    return plan_repair(links, [partial(follow, steps=steps) for steps in (source, target)])


def plan_repair(links: pl.DataFrame, followers: Sequence[Follower]) -> Repair:
    """Plans the repair of links (source, link_type, target), given a follower for each of the two ends."""
    fated = with_fates(links.unique(TRIPLE, keep="first", maintain_order=True), followers)
    rewritten = pl.any_horizontal(pl.col(end) != pl.col(f"new_{end}") for end in ENDS)
    result = pl.struct("new_source", "link_type", "new_target", gone=WORST_FATE == "removed")
    # Of links that become one, the one that was there already stays.
    doubled = ~result.is_first_distinct()
    collapsed = (pl.col("new_source") == pl.col("new_target")) & (pl.col("source") != pl.col("target"))
    action = (
        pl.when(WORST_FATE == "removed")
        .then(pl.lit("delete"))
        .when(doubled | collapsed)
        .then(pl.lit("fold"))
        .when(WORST_FATE.is_in(HELD))
        .then(pl.lit("hold"))
        .when(rewritten)
        .then(pl.lit("rewrite"))
        .otherwise(pl.lit("keep"))
    )
    ordered = fated.with_row_index("row").sort(rewritten, maintain_order=True)
    return Repair(ordered.with_columns(action=action).sort("row").drop("row"))
