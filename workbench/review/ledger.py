"""Writing to a ledger, and what its entries come to."""

from collections.abc import Iterable, Sequence

import polars as pl
from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Max

from linking.evaluation import PAIR
from workbench.review.models import Action, Decision, Ledger, Verdict

ENTRY: dict[str, tuple[str, pl.DataType | type[pl.DataType]]] = {
    "source": ("source", pl.String),
    "target": ("target", pl.String),
    "verdict": ("verdict", pl.String),
    "action": ("action_id", pl.Int64),
    "user": ("action__user__username", pl.String),
    "comment": ("action__comment", pl.String),
    "created": ("action__created", pl.Datetime("us", "UTC")),
    "needed": ("action__verdicts_needed", pl.Int64),
    "versions": ("action__versions", pl.List(pl.Int64)),
    "undone_by": ("action__undone_by__user__username", pl.String),
}


@transaction.atomic
def record(
    ledger: Ledger,
    user: User,
    key: str,
    verdict: str,
    pairs: Iterable[tuple[str, str]],
    versions: Sequence[int],
    comment: str = "",
) -> Action:
    """Append a verdict on the pairs. The same key a second time appends nothing."""
    lock(ledger)
    fields = {
        "user": user,
        "comment": comment,
        "verdicts_needed": ledger.verdicts_needed,
        "versions": versions,
    }
    action, created = ledger.actions.get_or_create(key=key, defaults=fields)
    if created:
        decisions = (
            Decision(action=action, source=source, target=target, verdict=verdict) for source, target in pairs
        )
        Decision.objects.bulk_create(decisions, batch_size=1000)
    return action


@transaction.atomic
def undo(action: Action, user: User) -> bool:
    """Whatever stood before the action stands again. False if it was undone already."""
    lock(action.ledger)
    fields = {"key": f"undo-{action.pk}", "user": user}
    return action.ledger.actions.get_or_create(undoes=action, defaults=fields)[1]


def lock(ledger: Ledger) -> None:
    """One writer at a time, so that actions commit in the order of their numbers."""
    Ledger.objects.select_for_update().get(pk=ledger.pk)


def revision(ledger: int) -> int:
    """A number that grows with every action, for keying caches."""
    return Action.objects.filter(ledger=ledger).aggregate(last=Max("pk"))["last"] or 0


def entries(ledger: int, **only: str) -> pl.DataFrame:
    """Every decision ever made, oldest first."""
    rows = Decision.objects.filter(action__ledger=ledger, **only).values_list(
        *(field for field, _ in ENTRY.values())
    )
    return pl.DataFrame(list(rows), {name: kind for name, (_, kind) in ENTRY.items()}, orient="row")


def outcomes(ledger: int) -> pl.DataFrame:
    """For each pair with a verdict, oldest first: its `decision`, its `voters`, and its last entry.

    The decision is accept, reject or unsure. Where two verdicts are needed it can also be `pending`, or
    `disputed` until one side has two and the majority.
    """
    votes = (
        entries(ledger)
        .with_row_index("order")
        .filter(pl.col("undone_by").is_null(), pl.col("verdict") != Verdict.COMMENT.value)
        .unique([*PAIR, "user"], keep="last", maintain_order=True)
    )
    verdict, needed = pl.col("verdict"), pl.col("needed").last()
    ayes, noes = (verdict == "accept").sum(), (verdict == "reject").sum()
    decision = (
        pl.when(needed == 1)
        .then(verdict.last())
        .when((ayes >= needed) & (ayes > noes))
        .then(pl.lit("accept"))
        .when((noes >= needed) & (noes > ayes))
        .then(pl.lit("reject"))
        .when((ayes > 0) & (noes > 0))
        .then(pl.lit("disputed"))
        .when(ayes + noes > 0)
        .then(pl.lit("pending"))
        .otherwise(pl.lit("unsure"))
    )
    last = pl.col("order", "user", "comment", "created", "versions").last()
    return votes.group_by(PAIR).agg(last, decision=decision, voters="user").sort("order").drop("order")


def standing(ledger: int) -> pl.DataFrame:
    """source, target and decision, as the library takes them. What is not agreed yet is unsure."""
    return outcomes(ledger).select(*PAIR, pl.col("decision").replace(["pending", "disputed"], "unsure"))


def as_reference(ledger: int) -> pl.DataFrame:
    """source, target and positive: the pairs that people accepted or rejected."""
    decided = standing(ledger).filter(pl.col("decision") != "unsure")
    return decided.select(*PAIR, positive=pl.col("decision") == "accept")
