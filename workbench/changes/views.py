"""The Changes screen and what hangs off it."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import polars as pl
from django.contrib import messages
from django.http import FileResponse, Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from evolution.exports import EXPORTS, Release
from triples.blanks.labelling import COMPONENT
from triples.terms import as_iri
from workbench.changes import cards, results
from workbench.changes.comparing import accept_loss, comparison_of, start_run
from workbench.changes.forms import MatcherForm
from workbench.changes.models import Comparison
from workbench.datasets.models import Dataset, Version
from workbench.projects import activity
from workbench.review import ledger
from workbench.ui.downloads import download
from workbench.ui.requests import is_fragment

SEARCHED = ("label", "old_label", "old", "new")


def with_results(view: Callable[..., HttpResponseBase]) -> Callable[..., HttpResponseBase]:
    """Give the view its comparison. Until that has results, show the job that makes them."""

    @wraps(view)
    def wrapper(request: HttpRequest, pk: int, **arguments: Any) -> HttpResponseBase:
        comparison = get_object_or_404(
            Comparison.objects.select_related("old__dataset__project", "new__dataset__project"), pk=pk
        )
        if not comparison.run:
            return redirect(comparison.job or comparison.dataset)
        return view(request, comparison, **arguments)

    return wrapper


def context_of(comparison: Comparison) -> dict[str, Any]:
    """What the heading and the tabs of a comparison need."""
    revision = ledger.revision(comparison.dataset.ledger_id)
    results.refresh_summary(comparison, revision)
    stored = results.load(comparison, revision).stored
    return {
        "project": comparison.project,
        "dataset": comparison.dataset,
        "comparison": comparison,
        "exports": EXPORTS,
        "findings": stored.matching.findings,
        "anonymous": stored.anonymous.select("operation", COMPONENT).n_unique(),
    }


def _render(request: HttpRequest, template: str, comparison: Comparison, **context: Any) -> HttpResponse:
    return render(request, f"changes/{template}.html", context_of(comparison) | context)


def of_version(request: HttpRequest, pk: int) -> HttpResponse:
    """What a version changed or, if it is the first, its import report."""
    version = get_object_or_404(Version, pk=pk)
    earlier = [other for other in version.dataset.sequence() if other.position < version.position]
    comparison = Comparison.objects.filter(old=earlier[-1], new=version).first() if earlier else None
    return redirect(comparison or version)


@require_POST
def choose(request: HttpRequest, pk: int) -> HttpResponse:
    dataset = get_object_or_404(Dataset, pk=pk)
    versions = {str(version.pk): version for version in dataset.versions.all()}
    old, new = (versions.get(request.POST.get(end, "")) for end in ("old", "new"))
    if old is None or new is None or old == new:
        messages.error(request, "Choose two different versions.")
        return redirect(dataset)
    is_new = not Comparison.objects.filter(old=old, new=new).exists()
    comparison = comparison_of(old, new)
    if is_new:
        activity.log(request, dataset.project, f"asked to compare two versions of {dataset}")
    return redirect(comparison)


@require_POST
@with_results
def confirm_loss(request: HttpRequest, comparison: Comparison) -> HttpResponse:
    was_confirmed = comparison.loss_confirmed
    accept_loss(comparison)
    if not was_confirmed:
        did = f"confirmed the heavy loss in {comparison.dataset}, {comparison}"
        activity.log(request, comparison.project, did)
    messages.success(request, f"Confirmed. Links into {comparison.dataset} can now be repaired.")
    return redirect(comparison)


@with_results
def resource(request: HttpRequest, comparison: Comparison) -> HttpResponse:
    loaded = results.load(comparison)
    old, new = (as_iri(request.GET[end]) if request.GET.get(end) else None for end in ("old", "new"))
    this = pl.col("old").eq_missing(old) & pl.col("new").eq_missing(new)
    tree = loaded.stored.matching.explain(old, new) if old and new else None
    if is_fragment(request):
        return render(request, "ui/tree_fragment.html", {"tree": tree})
    facts: dict[str, Any] = {"old": old, "new": new} if old and new else {}
    for row in [*loaded.pairs.filter(this).to_dicts(), *loaded.changes.filter(this).to_dicts()]:
        facts |= row
    if not facts:
        messages.info(
            request, "That resource is not listed this way any more. A decision may have changed it."
        )
        return redirect(comparison)
    ends = [pl.col(end) == term for end, term in (("old", old), ("new", new)) if term]
    related = loaded.pairs.filter(pl.any_horizontal(ends), ~this)
    return _render(
        request,
        "resource",
        comparison,
        card=cards.in_full(comparison, loaded, facts),
        tree=tree,
        rivals=cards.previews(comparison, loaded, related.head(10)),
    )


@with_results
def matcher(request: HttpRequest, comparison: Comparison) -> HttpResponse:
    form = MatcherForm(comparison, request.POST or None, request.FILES)
    if form.is_valid():
        start_run(comparison, form.cleaned_data)
        did = f"asked to run the matcher again on {comparison.dataset}, {comparison}"
        activity.log(request, comparison.project, did)
        return redirect(comparison.job or comparison)
    return _render(request, "matcher", comparison, form=form)


@with_results
def export(request: HttpRequest, comparison: Comparison, name: str) -> FileResponse:
    if name not in EXPORTS:
        raise Http404
    loaded, dataset = results.load(comparison), comparison.dataset
    names = (comparison.old.name, comparison.new.name)
    ignore = [as_iri(predicate) for predicate in dataset.ignored]
    release = Release(loaded.found, dataset.base, names, loaded.stored.catalogue.table.lazy(), ignore)
    return download(name, lambda path: EXPORTS[name].write(release, path))
