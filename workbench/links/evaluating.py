"""A run's links on the Evaluation screen."""

from functools import partial

import polars as pl
from django.http import HttpRequest, HttpResponse

from linking.entities import choose
from linking.evaluation import PAIR
from linking.running import TOLERANCE
from triples.reading import scan
from triples.verdicts import Status
from workbench.evaluation.screen import Earlier, Subject, screen
from workbench.links import pairs, results
from workbench.links.models import Result
from workbench.links.views import context_of, result_of

HISTORY = 10  # revisions


def evaluation(request: HttpRequest, pk: int) -> HttpResponse:
    result = result_of(pk)
    history = _history(result)
    subject = Subject(
        key=(result.folder, *(each.url for each in history)),
        ledger=result.ledger,
        source=result.source,
        target=result.target,
        pairs=results.load(result).run.pairs,
        undirected=result.report["duplicates"],
        why_missing=partial(_why_missing, result),
        pair_url=partial(pairs.pair_url, result),
        history=history,
    )
    return screen(request, subject, "links/result.html", context_of(result))


def _why_missing(result: Result, missing: pl.DataFrame) -> pl.DataFrame:
    loaded, interlink = results.load(result), result.interlink
    sources = choose(loaded.source, interlink.source, loaded.prefixes).terms
    targets = loaded.targets
    cause = (
        pl.when(~(pl.col("source").is_in(sources.implode()) & pl.col("target").is_in(targets.implode())))
        .then(pl.lit("not in the data"))
        .when(pl.col("score").is_null() | (pl.col("score") < interlink.accept - TOLERANCE))
        .then(pl.lit("below the threshold"))
        .when(pl.col("status") == Status.OUTRANKED)
        .then(pl.lit("lost to a rival"))
        .otherwise(pl.lit("never a candidate"))
    )
    statuses = loaded.run.pairs.select(*PAIR, "status")
    return (
        missing.with_columns(loaded.scores(missing))
        .join(statuses, on=PAIR, how="left", maintain_order="left")
        .select(*PAIR, "score", cause=cause)
    )


def _history(result: Result) -> list[Earlier]:
    """The newest run of each of the last revisions."""
    same = Result.objects.filter(ledger=result.ledger, position=result.position)
    newest = {
        each.run.revision.number: each
        for each in same.select_related("run__revision__task__project").order_by("run_id")
    }
    return [
        Earlier(
            str(each.run.revision),
            each.run.revision.note,
            each.get_absolute_url() + "evaluation/",
            None
            if each == result
            else scan(each.folder / "pairs.parquet").filter(status=Status.ACCEPTED).select(PAIR),
        )
        for _, each in sorted(newest.items(), reverse=True)[:HISTORY]
    ]
