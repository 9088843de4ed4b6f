"""What every move matcher takes and gives, and how people's decisions overrule it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

import polars as pl

from evolution.difference import Difference
from triples.progress import Progress
from triples.verdicts import Status, Verdict

if TYPE_CHECKING:
    from linking.explanation import Explanation

PAIR = ["old", "new"]
PAIRS = pl.Schema(
    {
        "old": pl.String,
        "new": pl.String,
        "confidence": pl.Float64,
        "status": pl.String,  # a `Status`
        "reason": pl.String,  # in plain words
    }
)
# A matcher may add these columns. `kind` is move, merge or split. A satellite names its owners' pair.
OPTIONAL = {"kind": "move", "old_owner": None, "new_owner": None}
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

    def explain(self, old: str, new: str) -> "Explanation | None":
        """The tree behind a pair's confidence, or None if the matcher never proposed it."""
        from linking.explanation import Explanation  # a plain diff need not wait for that package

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

    An accepted pair settles its rivals, though not the other parts of a merge or a split, and satellites
    follow their owners. A decision is idle unless the matcher listed the pair, or its old resource is
    leaving and its new one appeared.
    """
    optional = [pl.lit(value, pl.String).alias(name) for name, value in OPTIONAL.items() if name not in pairs]
    latest = decisions.select(DECISIONS.names()).with_row_index("order").unique(PAIR, keep="last")
    found = (
        latest.lazy()
        .join(difference.leaving, left_on="old", right_on="resource", how="semi")
        .join(difference.appeared, left_on="new", right_on="resource", how="semi")
        .collect()
    )
    decided = pl.concat([found, latest.join(pairs, on=PAIR, how="semi")]).unique()
    pairs = (
        pairs.with_columns(optional)
        .join(decided, on=PAIR, how="full", coalesce=True)
        .with_columns(
            pl.col("confidence").fill_null(1.0),
            pl.col("reason").fill_null("Chosen by a person."),
            pl.col("kind").fill_null("move"),
        )
    )
    return (
        _follow_owners(_decide(pairs))
        .drop("order")
        .sort("confidence", *PAIR, descending=[True, False, False])
    )


def _decide(pairs: pl.DataFrame) -> pl.DataFrame:
    decision, order, kind = pl.col("decision"), pl.col("order"), pl.col("kind")
    accepted = pl.when(decision == Verdict.ACCEPT).then(order)

    def outdone(claim: pl.Expr) -> pl.Expr:
        """Whether a later claim excludes this pair. Undecided pairs come before every claim."""
        on_old = pl.when(kind == "split").then(claim.filter(kind != "split").max().over("old"))
        on_new = pl.when(kind == "move").then(claim.filter(kind == "move").max().over("new"))
        latest = pl.max_horizontal(on_old.otherwise(claim.max().over("old")), on_new)
        return (latest > accepted.cast(pl.Int64).fill_null(-1)).fill_null(False)

    if pairs["decision"].is_null().all():
        return pairs
    pairs = pairs.with_columns(standing=pl.when(~outdone(accepted)).then(accepted))
    status = (
        pl.when(pl.col("standing").is_not_null())
        .then(pl.lit(Status.ACCEPTED))
        .when(outdone(pl.col("standing")) | decision.is_in([Verdict.ACCEPT, Verdict.REJECT]))
        .then(pl.lit(Status.REJECTED))
        .when(decision == Verdict.UNSURE)
        .then(pl.lit(Status.REVIEW))
        .otherwise("status")
    )
    return pairs.with_columns(status=status).drop("standing")


def _follow_owners(pairs: pl.DataFrame) -> pl.DataFrame:
    """A satellite that nobody decided on is accepted just when its owners are, and both its ends are free."""
    owners = pairs.select(
        old_owner="old", new_owner="new", lead=pl.col("status").replace(Status.REVIEW, Status.RIVAL)
    )
    follows = pl.col("lead").is_not_null() & pl.col("decision").is_null()
    pairs = pairs.join(owners, on=["old_owner", "new_owner"], how="left")
    held = pairs.filter(~follows, status=Status.ACCEPTED)
    taken = pl.any_horizontal(pl.col(end).is_in(held[end].implode()) for end in PAIR)
    status = pl.when(~follows).then("status").when(taken).then(pl.lit(Status.REJECTED)).otherwise("lead")
    return pairs.with_columns(status=status).drop("lead")
