"""The Evaluation screen, for links and for moves alike."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import polars as pl
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from linking import Coverage, evaluate
from linking.evaluation import PAIR, curve, oriented
from triples.errors import InputError
from triples.verdicts import Status
from workbench.caching import Indexed, Marks, Recent
from workbench.datasets.models import Version
from workbench.datasets.pairs import SEARCHED, labelled, named_pairs
from workbench.evaluation.models import COVERAGES, Reference
from workbench.evaluation.references import add_reference
from workbench.projects import activity
from workbench.review import ledger
from workbench.review.models import Ledger
from workbench.ui import charts
from workbench.ui.paging import found_in, page_where
from workbench.ui.requests import on_disk, user_of

# Decisions are a reference too, of the pairs that they are about.
DECISIONS = "decisions"
CORRECT = "correct"  # chosen in place of a cause


@dataclass(frozen=True)
class Earlier:
    name: str
    note: str
    url: str
    links: pl.LazyFrame | None  # none for the subject's own


@dataclass(frozen=True, kw_only=True)
class Subject:
    key: Hashable  # differs whenever the pairs or the history do
    ledger: Ledger
    source: Version
    target: Version
    pairs: pl.DataFrame  # source, target, score and status, before any decision
    why_missing: Callable[[pl.DataFrame], pl.DataFrame]  # adds score and cause to pairs
    pair_url: Callable[[str, str], str]
    undirected: bool = False
    history: Sequence[Earlier] = ()


@dataclass(frozen=True)
class _Judgement:
    errors: Indexed
    correct: Callable[[], Indexed]  # they are many, so they are named only when asked for
    figures: dict[str, Any]


_judgements: Recent[_Judgement] = Recent(8, 2_000_000, lambda judgement: len(judgement.errors))


def screen(request: HttpRequest, subject: Subject, frame: str, context: dict[str, Any]) -> HttpResponse:
    """`frame` is the template whose heading and tabs surround the screen."""
    references = {str(reference.pk): reference for reference in subject.ledger.references.all()}
    if request.method == "POST":
        return _change(request, subject, references.get(request.POST.get("reference", "")))
    revision, decided = ledger.revision(subject.ledger.pk), ledger.as_reference(subject.ledger.pk)
    chosen = request.GET.get("reference", "")
    reference = None if chosen == DECISIONS else references.get(chosen, next(iter(references.values()), None))
    context |= {
        "frame": frame,
        "references": references.values(),
        "reference": reference,
        "decided": decided.height,
        "coverages": COVERAGES,
    }
    if reference:
        judge = partial(_judge, subject, reference.links, Coverage(reference.coverage))
        context |= _figures(
            request, subject, _judgements.get((subject.key, reference.key), judge, reference.coverage)
        )
    elif not decided.is_empty():
        judge = partial(_judge, subject, lambda: decided, Coverage.PAIRS)
        context |= _figures(request, subject, _judgements.get(subject.key, judge, revision))
    return render(request, "evaluation/evaluation.html", context)


def _change(request: HttpRequest, subject: Subject, reference: Reference | None) -> HttpResponse:
    log = partial(activity.record, subject.ledger.project, user_of(request))
    coverage = request.POST.get("coverage", "")
    coverage = coverage if coverage in COVERAGES else Coverage.COMPLETE.value
    if uploaded := request.FILES.get("file"):
        try:
            with on_disk(uploaded) as path:
                reference, notes = add_reference(
                    subject.ledger, path, subject.source, subject.target, coverage
                )
            log(f"added the reference {reference}")
            for note in notes:
                messages.warning(request, str(note))
        except InputError as error:
            messages.error(request, str(error))
    elif reference and "delete" in request.POST:
        log(f"deleted the reference {reference}")
        reference.delete()
        reference.path.unlink(missing_ok=True)
        return redirect(request.path)
    elif reference and reference.coverage != coverage:
        reference.coverage = coverage
        reference.save(update_fields=["coverage"])
        log(f"changed what the reference {reference} covers")
    return redirect(f"{request.path}?reference={reference.pk}" if reference else request.path)


def _figures(request: HttpRequest, subject: Subject, judged: _Judgement) -> dict[str, Any]:
    cause = request.GET.get("cause", "") if len(judged.errors) else CORRECT
    listed = judged.correct() if cause == CORRECT else judged.errors
    tests: list[pl.Expr | Marks] = [found_in(request, listed, *SEARCHED)]
    if cause not in ("", CORRECT):
        tests.append(pl.col("cause") == cause)
    page, rows = page_where(request, listed.table, *tests)
    pairs = named_pairs(rows, subject.source, subject.target, subject.pair_url)
    return judged.figures | {"page": page, "pairs": pairs, "chosen": cause}


def _judge(subject: Subject, read: Callable[[], pl.DataFrame], coverage: Coverage) -> _Judgement:
    right = read()

    def like(links: pl.DataFrame) -> pl.DataFrame:
        return oriented(right, links) if subject.undirected else right

    reference = like(subject.pairs)
    found = evaluate(subject.pairs.filter(status=Status.ACCEPTED), reference, coverage)
    denied = pl.struct(PAIR).is_in(
        reference.filter(~pl.col("positive")).select(pl.struct(PAIR)).to_series().implode()
    )
    why_wrong = pl.when(denied).then(pl.lit("marked wrong")).otherwise(pl.lit("not in the reference"))
    errors = pl.concat(
        [
            subject.why_missing(found.missing).with_columns(kind=pl.lit("missing")),
            found.incorrect.select(*PAIR, "score", cause=why_wrong, kind=pl.lit("incorrect")),
        ]
    )
    listed = labelled(errors.lazy(), subject.source, subject.target)
    listed = listed.sort("kind", "score", descending=True, nulls_last=True, maintain_order=True)

    def summary(earlier: Earlier) -> dict[str, float]:
        if earlier.links is None:
            return found.summary()
        return evaluate(links := earlier.links.collect(), like(links), coverage).summary()

    figures = {
        "figures": found.summary(),
        "curve": charts.curve(
            curve(subject.pairs.filter(pl.col("status") != Status.OUTRANKED), reference, coverage)
        ),
        "causes": errors.group_by("kind", "cause").len().sort("kind", "len", descending=True).rows(),
        "history": [(each, summary(each)) for each in subject.history],
    }
    correct = found.correct.lazy().select(*PAIR, "score", kind=pl.lit(CORRECT))
    doubtful_first = labelled(correct, subject.source, subject.target).sort("score", maintain_order=True)
    return _Judgement(Indexed(listed.collect()), cache(lambda: Indexed(doubtful_first.collect())), figures)
