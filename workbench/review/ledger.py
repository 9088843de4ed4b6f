"""Writing to a ledger, and what its entries come to."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import polars as pl
from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import OuterRef, Subquery

from linking.evaluation import PAIR
from workbench.caching import Recent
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
    return Action.objects.filter(ledger=ledger).values_list("pk", flat=True).first() or 0


def revisions(project: int) -> dict[int, int]:
    """The `revision` of each of a project's ledgers, in one query."""
    last = Action.objects.filter(ledger=OuterRef("pk")).values("pk")[:1]
    ledgers = Ledger.objects.filter(project=project).annotate(last=Subquery(last))
    return {pk: last or 0 for pk, last in ledgers.values_list("pk", "last")}


@dataclass(frozen=True)
class _Reading:
    # The last action. Its time tells it from one that was rolled back, and whose number has come again.
    last: tuple[int, datetime] | None
    entries: pl.DataFrame

    @cached_property
    def outcomes(self) -> pl.DataFrame:
        return _outcomes(self.entries)


_readings: Recent[_Reading] = Recent(64, 2_000_000, lambda reading: reading.entries.height)


def _reading(ledger: int) -> _Reading:
    """Entries are only ever appended, so each is fetched once."""
    actions = Action.objects.filter(ledger=ledger)
    last = actions.values_list("pk", "created").first()

    def read(earlier: _Reading | None) -> _Reading:
        upto = last[0] if last else 0
        if earlier and earlier.last:
            since = actions.filter(pk__range=(earlier.last[0], upto))
            since_then = list(since.values_list("pk", "created", "undoes", "user__username"))
            if since_then and since_then[-1][:2] == earlier.last:
                undone = {undoes: user for _, _, undoes, user in since_then if undoes}
                undoer = pl.col("action").replace_strict(undone, default=pl.col("undone_by"))
                known = earlier.entries.with_columns(undone_by=undoer) if undone else earlier.entries
                return _Reading(last, pl.concat([known, _fetch(ledger, earlier.last[0], upto)], rechunk=True))
        return _Reading(last, _fetch(ledger, 0, upto))

    return _readings.renew(ledger, read, last)


def _fetch(ledger: int, after: int, upto: int) -> pl.DataFrame:
    actions = Action.objects.filter(ledger=ledger, pk__gt=after, pk__lte=upto)
    rows = Decision.objects.filter(action__in=actions).values_list(*(field for field, _ in ENTRY.values()))
    return pl.DataFrame(list(rows), {name: kind for name, (_, kind) in ENTRY.items()}, orient="row")


def entries(ledger: int) -> pl.DataFrame:
    """Every decision ever made, oldest first."""
    return _reading(ledger).entries


def outcomes(ledger: int) -> pl.DataFrame:
    """For each pair with a verdict, oldest first: its `decision`, its `voters`, and its last entry.

    The decision is accept, reject or unsure. Where two verdicts are needed it can also be `pending`, or
    `disputed` until one side has two and the majority.
    """
    return _reading(ledger).outcomes


def _outcomes(made: pl.DataFrame) -> pl.DataFrame:
    votes = (
        made.with_row_index("order")
        .filter(pl.col("undone_by").is_null(), pl.col("verdict") != Verdict.COMMENT.value)
        .unique([*PAIR, "user"], keep="last", maintain_order=True)
    )
    verdict, needed = pl.col("verdict"), pl.col("needed").last()
    ayes, noes = (verdict == Verdict.ACCEPT).sum(), (verdict == Verdict.REJECT).sum()
    decision = (
        pl.when(needed == 1)
        .then(verdict.last())
        .when((ayes >= needed) & (ayes > noes))
        .then(pl.lit(Verdict.ACCEPT))
        .when((noes >= needed) & (noes > ayes))
        .then(pl.lit(Verdict.REJECT))
        .when((ayes > 0) & (noes > 0))
        .then(pl.lit("disputed"))
        .when(ayes + noes > 0)
        .then(pl.lit("pending"))
        .otherwise(pl.lit(Verdict.UNSURE))
    )
    last = pl.col("order", "user", "comment", "created", "versions").last()
    return votes.group_by(PAIR).agg(last, decision=decision, voters="user").sort("order").drop("order")


def standing(ledger: int) -> pl.DataFrame:
    """source, target and decision, as the library takes them. What is not agreed yet is unsure."""
    return outcomes(ledger).select(*PAIR, pl.col("decision").replace(["pending", "disputed"], Verdict.UNSURE))


def as_reference(ledger: int) -> pl.DataFrame:
    """source, target and positive: the pairs that people accepted or rejected."""
    decided = standing(ledger).filter(pl.col("decision") != Verdict.UNSURE)
    return decided.select(*PAIR, positive=pl.col("decision") == Verdict.ACCEPT)
