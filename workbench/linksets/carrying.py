"""Decisions go along when the resources that they are about move."""

import polars as pl

from evolution.repair import ENDS
from linking.evaluation import PAIR
from workbench.linksets.following import fates_of
from workbench.linksets.models import Check
from workbench.review import ledger
from workbench.review.models import Action


def carry_decisions(check: Check) -> None:
    """Repeat each verdict on a pair that has new IRIs, in its reviewer's name, unless the new pair has one.

    A verdict on a link that is now in doubt keeps the versions that it was made on, so that the link returns
    to the desk. The others count as made on the new versions.
    """
    revision, book = check.revision, check.revision.linkset.ledger
    live = ledger.entries(book.pk).filter(pl.col("undone_by").is_null())
    carried = live
    for end, then, now in zip(
        ENDS, (revision.source, revision.target), (check.source, check.target), strict=True
    ):
        followed = fates_of(live[end].unique(), then, now).filter(pl.col("fate") != "removed")
        carried = carried.join(followed, left_on=end, right_on="term", maintain_order="left")
        carried = carried.with_columns(pl.col("now").alias(end)).drop("now", "fate")
    doubted = (
        check.plan()
        .filter("newly_doubted")
        .select(source="new_source", target="new_target", doubted=True)
        .unique()
    )
    carried = carried.join(live, on=PAIR, how="anti", maintain_order="left").join(
        doubted, on=PAIR, how="left", maintain_order="left"
    )
    either = check.source or check.target
    versions = [(version or either).pk for version in (check.source, check.target)] if either else []
    for (pk, verdict, in_doubt), pairs in carried.group_by(
        "action", "verdict", "doubted", maintain_order=True
    ):
        action = Action.objects.get(pk=pk)
        comment = " ".join(filter(None, [action.comment, "(Carried over from the former IRIs.)"]))
        book.verdicts_needed = action.verdicts_needed  # for this entry only: the ledger is not saved
        key = f"carried-{check.pk}-{pk}-{bool(in_doubt)}"
        seen = action.versions if in_doubt else versions
        ledger.record(book, action.user, key, str(verdict), pairs.select(PAIR).rows(), seen, comment)
