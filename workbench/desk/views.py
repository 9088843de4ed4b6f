"""The pages around the desk: the table, the history, spot checks and the queue's settings."""

import uuid
from pathlib import Path

import polars as pl
from django.contrib import messages
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from linking.evaluation import PAIR
from linking.linksets import About, write_links
from triples.reading import count
from triples.tables.converting import as_written
from triples.verdicts import Verdict
from triples.write import write_csv
from workbench.datasets.pairs import SEARCHED
from workbench.desk import spot_checks
from workbench.desk.judging import page, record
from workbench.desk.queue import LISTS, Queue, queue_of
from workbench.projects import activity
from workbench.projects.gate import subject_of
from workbench.review import ledger
from workbench.ui.downloads import download
from workbench.ui.paging import containing, found_in, page_among, page_where
from workbench.ui.requests import number_in, user_of

SAMPLE_SIZES = (20, 50, 100, 200, 400)


def table(request: HttpRequest, kind: str, pk: int) -> HttpResponse:
    queue = queue_of(kind, pk)
    score = pl.col("score")
    within = score.is_null() | score.is_between(number_in(request, "low", -1), number_in(request, "high", 1))
    searched = found_in(request, queue.indexed, *SEARCHED)
    found = queue.listed(request.GET.get("list", "review"), within, searched)
    if request.method == "POST":
        return _decide_all(request, queue, queue.pairs[found])
    shown, rows = page_among(request, queue.pairs, found, 50)
    return page(
        request,
        queue,
        "table",
        page=shown,
        pairs=queue.named(rows),
        lists={name: label for name, (label, _) in LISTS.items()},
        key=uuid.uuid4().hex,
        last=queue.ledger.actions.filter(key=request.GET.get("done", ""), undone_by=None).first(),
    )


def _decide_all(request: HttpRequest, queue: Queue, found: pl.DataFrame) -> HttpResponse:
    query = {name: request.GET[name] for name in ("list", "q", "low", "high") if name in request.GET}
    if request.POST.get("count") != str(found.height):
        messages.warning(
            request, f"Nothing was decided, because the list has changed: it has {found.height:,} now."
        )
        return redirect(queue.url("table", **query))
    # Of rivals that are all accepted the last one stands, so the best goes last.
    key = record(request, queue, found.select(PAIR).reverse().rows())
    return redirect(queue.url("table", **query, done=key))


def history(request: HttpRequest, kind: str, pk: int) -> HttpResponse:
    queue = queue_of(kind, pk)
    entries = ledger.entries(queue.ledger.pk).with_columns(size=pl.len().over("action"))
    labels = queue.indexed.having(source=entries["source"]).select(SEARCHED)
    found = entries.join(labels, on=PAIR, how="left", maintain_order="left").reverse()
    searched = containing(request, *SEARCHED, "user", "comment", "verdict")
    shown, rows = page_where(request, found, searched, size=50)
    return page(
        request,
        queue,
        "history",
        page=shown,
        pairs=queue.named(rows),
    )


@require_POST
def undo(request: HttpRequest, kind: str, pk: int, action: int) -> HttpResponse:
    queue = queue_of(kind, pk)
    undone = get_object_or_404(queue.ledger.actions, pk=action, undoes=None)
    queue.undo(undone, user_of(request))
    pairs = undone.decisions.count()
    messages.success(request, f"Undone, for {pairs:,} pair{'s' * (pairs != 1)}.")
    return redirect(queue.url("table" if "table" in request.POST else "history"))


def export(request: HttpRequest, kind: str, pk: int, name: str) -> FileResponse:
    writers = {"decisions.csv": _write_csv, "decisions.sssom.tsv": _write_sssom}
    queue = queue_of(kind, pk)
    if name not in writers or not queue.is_of_resources:
        raise Http404
    return download(name, lambda path: writers[name](queue, ledger.outcomes(queue.ledger.pk), path))


def _write_csv(queue: Queue, outcomes: pl.DataFrame, path: Path) -> None:
    versions = (queue.source, queue.target)
    ends = [
        as_written(pl.col(end), version.dataset.base).alias(column)
        for end, version, column in zip(PAIR, versions, queue.columns, strict=True)
    ]
    rows = outcomes.select(
        *ends,
        pl.col("decision").replace(["pending", "disputed"], Verdict.UNSURE),
        link_type=pl.lit(queue.link_type[1:-1]),
        reviewers=pl.col("voters").list.join(" "),
        date=pl.col("created").dt.date(),
        comment=pl.col("comment").replace("", None),
    )
    write_csv(rows, path)


def _write_sssom(queue: Queue, outcomes: pl.DataFrame, path: Path) -> None:
    links = outcomes.filter(pl.col("decision").is_in([Verdict.ACCEPT, Verdict.REJECT])).select(
        *PAIR,
        "comment",
        link_type=pl.lit(queue.link_type),
        positive=pl.col("decision") == Verdict.ACCEPT,
        author=pl.col("voters").list.join("|"),
    )
    about = About(
        justification="semapv:ManualMappingCuration",
        source_base=queue.source.dataset.base,
        target_base=queue.target.dataset.base,
        prefixes=queue.source.report["prefixes"] | queue.target.report["prefixes"],
    )
    write_links(links, path, "sssom", about)


def spot_check(request: HttpRequest, kind: str, pk: int) -> HttpResponse:
    queue = queue_of(kind, pk)
    size = next((size for size in SAMPLE_SIZES if str(size) == request.POST.get("size")), None)
    matches = count(queue.automatic)
    if size and matches:
        drawn = spot_checks.draw(queue, size)
        activity.log(request, queue.ledger.project, f"drew a spot check of {subject_of(request)}")
        return redirect(queue.url(list="sample", check=drawn.pk))
    tallies = [
        spot_checks.tally(queue, check) for check in queue.ledger.spot_checks.filter(run=queue.run)[:10]
    ]
    return page(request, queue, "spot_check", tallies=tallies, sizes=SAMPLE_SIZES, matches=matches)


@require_POST
def configure(request: HttpRequest, kind: str, pk: int) -> HttpResponse:
    queue = queue_of(kind, pk)
    before = queue.ledger.verdicts_needed, queue.ledger.hide_scores
    queue.ledger.verdicts_needed = 2 if "two_verdicts" in request.POST else 1
    queue.ledger.hide_scores = "hide_scores" in request.POST
    queue.ledger.save(update_fields=["verdicts_needed", "hide_scores"])
    if (queue.ledger.verdicts_needed, queue.ledger.hide_scores) != before:
        activity.log(request, queue.ledger.project, f"changed the review settings of {subject_of(request)}")
    return redirect(queue.url())
