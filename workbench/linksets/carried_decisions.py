"""Writing into a ledger the decisions that go along when resources move."""

import contextlib
from functools import partial
from typing import Any

import polars as pl

from evolution.repair.decisions import carried_verdicts
from evolution.repair.fates import Follower
from linking.evaluation import PAIR
from workbench.datasets.models import Version
from workbench.links.models import Result
from workbench.linksets.following import NotComparedError, fates_of
from workbench.review import ledger
from workbench.review.models import Action, Ledger

Versions = tuple[Version | None, Version | None]  # of the source and the target


def followers_between(then: Versions, now: Versions) -> list[Follower]:
    """Gives a function for each end, which follows its terms from the one version to the other."""
    return [partial(fates_of, then=old, now=new) for old, new in zip(then, now, strict=True)]


def carry_decisions(book: Ledger, then: Versions, now: Versions, doubted: pl.DataFrame | None = None) -> None:
    """Records the `carried_verdicts` of a ledger in it, each in its reviewer's name.

    A verdict on a pair in `doubted` (source, target; by default, those that did more than move) keeps the
    versions that it was made on, so that the pair returns to the desk. The others count as made on the new
    versions.
    """
    live = ledger.entries(book.pk).filter(pl.col("undone_by").is_null())
    carried = carried_verdicts(live, followers_between(then, now), doubted)
    either = now[0] or now[1]
    versions = [(version or either).pk for version in now] if either else []
    for (pk, verdict, returns), pairs in carried.group_by(
        "action", "verdict", "doubted", maintain_order=True
    ):
        action = Action.objects.get(pk=pk)
        comment = " ".join(filter(None, [action.comment, "(Carried over from the former IRIs.)"]))
        book.verdicts_needed = action.verdicts_needed  # for this entry only: the ledger is not saved
        key = f"carried-{pk}-after-{ledger.revision(book.pk)}"
        seen = action.versions if returns else versions
        ledger.record(book, action.user, key, str(verdict), pairs.select(PAIR).rows(), seen, comment)


def carry_into(result: Result, **signal: Any) -> None:
    """Carries a task's decisions over to a new run, if that joins other versions than the run before it."""
    earlier = Result.objects.filter(ledger=result.ledger, run__lt=result.run_id).order_by("run_id").last()
    if earlier is None:
        return
    then, now = (earlier.source, earlier.target), (result.source, result.target)
    if then != now and all(old.dataset_id == new.dataset_id for old, new in zip(then, now, strict=True)):
        with contextlib.suppress(NotComparedError):  # then the linkset's repair carries them
            carry_decisions(result.ledger, then, now)
