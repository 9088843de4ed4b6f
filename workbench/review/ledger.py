"""What a ledger's decisions come to."""

import polars as pl
from django.db.models import Max

from workbench.review.models import Decision, Verdict


def revision(ledger: int) -> int:
    """A number that grows with every decision, for keying caches."""
    return Decision.objects.filter(ledger=ledger).aggregate(last=Max("pk"))["last"] or 0


def standing(ledger: int) -> pl.DataFrame:
    """source, target and decision: the last word on each pair, oldest first."""
    rows = Decision.objects.filter(ledger=ledger).values_list("source", "target", "verdict")
    schema = dict.fromkeys(["source", "target", "decision"], pl.String)
    latest = pl.DataFrame(list(rows), schema, orient="row").unique(
        ["source", "target"], keep="last", maintain_order=True
    )
    return latest.filter(pl.col("decision") != Verdict.UNDO.value)


def as_reference(ledger: int) -> pl.DataFrame:
    """source, target and positive: the pairs that people accepted or rejected."""
    decided = standing(ledger).filter(pl.col("decision") != Verdict.UNSURE.value)
    return decided.select("source", "target", positive=pl.col("decision") == Verdict.ACCEPT.value)
