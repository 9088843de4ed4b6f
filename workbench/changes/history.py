"""One resource through all the versions of its dataset, whatever it was called."""

from dataclasses import dataclass

import polars as pl
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from evolution.history import trail
from workbench.changes import cards, results
from workbench.changes.models import Comparison
from workbench.changes.timeline import timeline
from workbench.datasets.lookup import resolve
from workbench.datasets.models import Dataset, Version
from workbench.datasets.names import Name, names_in
from workbench.review import ledger


@dataclass(frozen=True)
class Stop:
    version: Version
    name: Name | None
    comparison: Comparison | None
    card: cards.Card | None  # its change since the version before


def history(request: HttpRequest, pk: int) -> HttpResponse:
    dataset, written = get_object_or_404(Dataset, pk=pk), request.GET.get("iri", "").strip()
    steps = timeline(dataset)[::-1]
    comparisons = [step.comparison for step in steps[1:] if step.comparison and step.comparison.run]
    if len(comparisons) < len(steps) - 1:
        messages.info(
            request, "A history needs every version compared with the one before. Wait for that to finish."
        )
        return redirect(dataset)
    known = [resolve(pl.Series([written]), step.version)[0] for step in steps]
    if not any(known):
        messages.error(request, f"No version of {dataset} describes “{written}”.")
        return redirect(dataset)

    # From where the IRI began, since a deprecated stub can outlast the resource. A reused IRI is followed
    # from the version that the reader came from.
    start = next(
        (at for at, step in enumerate(steps) if str(step.version.pk) == request.GET.get("version")), None
    )
    start = start if start is not None and known[start] else max(at for at, term in enumerate(known) if term)
    while start and known[start - 1]:
        start -= 1
    revision = ledger.revision(dataset.ledger_id)
    loaded = [results.load(comparison, revision) for comparison in comparisons]
    terms = trail([each.changes for each in loaded], start, known[start])
    stops = [Stop(steps[0].version, _name(steps[0].version, terms[0]), None, None)]
    for comparison, each, old, new in zip(comparisons, loaded, terms, terms[1:], strict=False):
        change = each.changes.filter(pl.col("old").eq_missing(old), pl.col("new").eq_missing(new))
        card = next(iter(cards.previews(comparison, each, change)), None)
        stops.append(Stop(comparison.new, _name(comparison.new, new), comparison, card))
    context = {
        "project": dataset.project,
        "dataset": dataset,
        "asked": stops[start].name,
        "present": stops[-1],
        "last": next(stop for stop in reversed(stops) if stop.name),
        "stops": [stop for stop in reversed(stops) if stop.name or stop.card],
    }
    return render(request, "changes/history.html", context)


def _name(version: Version, term: str | None) -> Name | None:
    return names_in([version], [term])[term] if term else None
