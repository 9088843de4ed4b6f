"""Decisions go along when the resources that they are about move."""

import contextlib
from typing import Any

import polars as pl

from evolution.repair import ENDS
from linking.evaluation import PAIR
from workbench.datasets.models import Version
from workbench.links.models import Result
from workbench.linksets.following import NotComparedError, fates_of
from workbench.review import ledger
from workbench.review.models import Action, Ledger

Versions = tuple[Version | None, Version | None]  # of the source and the target


def carry_decisions(book: Ledger, then: Versions, now: Versions, doubted: pl.DataFrame | None = None) -> None:
    """Repeat each verdict on a pair that has new IRIs, in its reviewer's name, unless the new pair has one.

    A verdict on a pair that is `doubted` (by default, one that did more than move) keeps the versions that
    it was made on, so that the pair returns to the desk. The others count as made on the new versions.
    """
    live = ledger.entries(book.pk).filter(pl.col("undone_by").is_null())
    carried = live
    for end, old, new in zip(ENDS, then, now, strict=True):
        followed = fates_of(live[end].unique(), old, new).rename({"fate": f"{end}_fate"})
        carried = carried.join(followed, left_on=end, right_on="term", maintain_order="left")
        carried = carried.with_columns(pl.col("now").alias(end)).drop("now")
    worst = pl.max_horizontal("source_fate", "target_fate")
    # That a thing was not one of two merged resources does not mean that it is not their union.
    carried = carried.filter(worst != "removed", (worst != "merged") | (pl.col("verdict") == "accept"))
    in_doubt = worst != "moved" if doubted is None else pl.struct(PAIR).is_in(doubted.to_struct().implode())
    carried = carried.join(live, on=PAIR, how="anti", maintain_order="left").with_columns(doubted=in_doubt)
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
    """For a run on newer versions than the run before it."""
    earlier = Result.objects.filter(ledger=result.ledger, run__lt=result.run_id).order_by("run_id").last()
    if earlier is None:
        return
    then, now = (earlier.source, earlier.target), (result.source, result.target)
    if then != now and all(old.dataset_id == new.dataset_id for old, new in zip(then, now, strict=True)):
        with contextlib.suppress(NotComparedError):  # then the linkset's repair carries them
            carry_decisions(result.ledger, then, now)
