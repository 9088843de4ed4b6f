"""What every move matcher takes and gives, and how people's decisions overrule it."""

from dataclasses import dataclass
from typing import Protocol

import polars as pl

from evolution.difference import Difference
from linking.explanation import Explanation
from triples.progress import Progress

PAIR = ["old", "new"]
PAIRS = pl.Schema(
    {
        "old": pl.String,
        "new": pl.String,
        "confidence": pl.Float64,
        "status": pl.String,  # accepted, review, or rejected
        "reason": pl.String,  # in plain words
    }
)
EVIDENCE = pl.Schema(
    {
        "old": pl.String(),
        "new": pl.String(),
        "feature": pl.String(),
        "old_values": pl.List(pl.String),
        "new_values": pl.List(pl.String),
        "score": pl.Float64(),
        "weight": pl.Float64(),
        "note": pl.String(),
    }
)
DECISIONS = pl.Schema({"old": pl.String, "new": pl.String, "decision": pl.String})


@dataclass(frozen=True)
class Matching:
    """Pairs of a vanished and a new resource. A confidence is the weighted mean of its evidence's scores."""

    pairs: pl.DataFrame
    evidence: pl.LazyFrame
    findings: tuple[str, ...] = ()  # what the matcher learned about this data

    def explain(self, old: str, new: str) -> Explanation | None:
        """The tree behind a pair's confidence, or None if the matcher never proposed it."""
        rows = self.evidence.filter(old=old, new=new).sort("weight", "feature", descending=[True, False])
        features = tuple(
            Explanation(
                row["feature"],
                row["score"],
                row["weight"],
                note=row["note"],
                children=(
                    Explanation("old", values=tuple(row["old_values"])),
                    Explanation("new", values=tuple(row["new_values"])),
                ),
            )
            for row in rows.collect().iter_rows(named=True)
        )
        if not features:
            return None
        confidence = self.pairs.filter(old=old, new=new)["confidence"].item()
        return Explanation("Weighted mean of the features", confidence, children=features)


class Matcher(Protocol):
    def __call__(
        self, old: pl.LazyFrame, new: pl.LazyFrame, difference: Difference, progress: Progress
    ) -> Matching: ...


def overrule(pairs: pl.DataFrame, decisions: pl.DataFrame, difference: Difference) -> pl.DataFrame:
    """The pairs as people's decisions leave them, with the column `decision`. Later decisions win.

    An accepted pair settles its rivals. Decisions about resources that did not vanish or appear are idle.
    """
    decided = (
        decisions.lazy()
        .with_row_index("order")
        .unique(PAIR, keep="last")
        .join(difference.vanished, left_on="old", right_on="resource", how="semi")
        .join(difference.appeared, left_on="new", right_on="resource", how="semi")
        .collect()
    )
    accepted = decided.filter(decision="accept").sort("order")
    standing = accepted.filter(pl.col("old").is_last_distinct() & pl.col("new").is_last_distinct())
    taken = pl.col("old").is_in(standing["old"].implode()) | pl.col("new").is_in(standing["new"].implode())
    status = (
        pl.when(pl.col("order").is_in(standing["order"].implode()))
        .then(pl.lit("accepted"))
        .when(taken | pl.col("decision").is_in(["accept", "reject"]))
        .then(pl.lit("rejected"))
        .when(pl.col("decision") == "unsure")
        .then(pl.lit("review"))
        .otherwise("status")
    )
    return (
        pairs.join(decided, on=PAIR, how="full", coalesce=True)
        .with_columns(
            pl.col("confidence").fill_null(1.0),
            pl.col("reason").fill_null("Chosen by a person."),
            status=status,
        )
        .drop("order")
        .sort("confidence", *PAIR, descending=[True, False, False])
    )
