"""A comparison's moves on the Evaluation screen."""

from functools import partial

import polars as pl
from django.http import HttpRequest, HttpResponse

from linking.evaluation import PAIR
from triples.verdicts import Status
from workbench.changes import cards, results
from workbench.changes.models import Comparison
from workbench.changes.views import context_of, with_results
from workbench.evaluation.screen import Subject, screen


@with_results
def evaluation(request: HttpRequest, comparison: Comparison) -> HttpResponse:
    found = results.stored(comparison)
    proposed = found.matching.pairs.with_columns(pl.col("status").replace(Status.RIVAL, Status.OUTRANKED))
    if "kind" in proposed.columns:  # a reference lists moves, not merges and splits
        proposed = proposed.filter(kind="move")
    pairs = proposed.select(source="old", target="new", score="confidence", status="status")

    def why_missing(missing: pl.DataFrame) -> pl.DataFrame:
        touched, accepted = found.difference.touched.collect(), pairs.filter(status=Status.ACCEPTED)
        known = pl.all_horizontal(pl.col(PAIR).is_in(touched["resource"].implode()))
        taken = pl.any_horizontal(pl.col(end).is_in(accepted[end].implode()) for end in PAIR)
        cause = (
            pl.when(pl.col("status") == Status.REVIEW)
            .then(pl.lit("sent to review"))
            .when(~known)
            .then(pl.lit("not in the data"))
            .when(taken)
            .then(pl.lit("lost to a rival"))
            .otherwise(pl.lit("never a candidate"))
        )
        return missing.join(pairs, on=PAIR, how="left", maintain_order="left").select(
            *PAIR, "score", cause=cause
        )

    subject = Subject(
        key=comparison.run,
        ledger=comparison.dataset.ledger,
        source=comparison.old,
        target=comparison.new,
        pairs=pairs,
        why_missing=why_missing,
        pair_url=partial(cards.pair_url, comparison),
    )
    return screen(request, subject, "changes/comparison.html", context_of(comparison))
