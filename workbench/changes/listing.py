"""The Changes screen: the list of changed resources, and the ways to narrow it."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from evolution.classify import CLASSES
from workbench.changes import cards, results
from workbench.changes.models import Comparison
from workbench.changes.views import context_of, with_results
from workbench.ui.paging import containing, page_of_rows

SEARCHED = ("label", "old_label", "old", "new")


@with_results
def changes(request: HttpRequest, comparison: Comparison) -> HttpResponse:
    loaded = results.load(comparison)
    listed = loaded.listing.lazy().filter(containing(request, *SEARCHED))
    if (kind := request.GET.get("type")) in CLASSES:
        listed = listed.filter(type=kind)
    page, rows = page_of_rows(request, listed)
    context = {"page": page, "cards": cards.previews(comparison, loaded, rows)}
    return render(request, "changes/changes.html", context_of(comparison) | context)
