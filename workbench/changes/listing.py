"""The Changes screen: the list of changed resources, and the ways to narrow it."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from evolution.classify import CLASSES
from evolution.edits import AXIOM
from triples.terms import as_iri, split_literal
from workbench.changes import cards, results
from workbench.changes.facets import Facets, chosen_in, facets_of
from workbench.changes.models import Comparison
from workbench.changes.views import context_of, with_results
from workbench.datasets.models import Dataset
from workbench.datasets.names import Name, Names, names_in
from workbench.projects import activity
from workbench.ui.marking import abridged, mark
from workbench.ui.paging import found_in, page_among

SEARCHED = ("label", "old_label", "old", "new")
SELECTS = {"class": "All classes", "property": "All properties", "namespace": "All namespaces"}
LEADING_EDITS = 3
WORDING = {"recased": "changed in letter case", "respaced": "changed in spacing"}


@dataclass(frozen=True)
class Edit:
    key: str
    predicate: Name
    wording: str  # follows the predicate
    count: int
    can_ignore: bool


@with_results
def changes(request: HttpRequest, comparison: Comparison) -> HttpResponse:
    loaded, ignored = results.load(comparison), comparison.dataset.ignored
    facets, chosen, kind = facets_of(loaded), chosen_in(request.GET), request.GET.get("type")
    of_kind = facets.of_kind(kind)
    # The counts and the edits each say what a click on them would list, given the other filters.
    any_edit = facets.having({facet: chosen[facet] for facet in SELECTS if facet in chosen})
    any_edit &= np.concatenate(
        [found_in(request, part.searchable, *SEARCHED) for part in (loaded.steady, loaded.in_play)]
    )
    any_kind = any_edit & facets.having({facet: chosen[facet] for facet in chosen.keys() - SELECTS})
    sizes = facets.edit_counts(any_edit & of_kind)
    current = chosen.get("edit")
    edits = facets.edits.filter(pl.col("key").is_in([*sizes, current or ""])).to_dicts()
    edits.sort(key=lambda edit: -sizes.get(edit["key"], 0))
    offered = {facet: _offered(facets, facet, chosen) for facet in SELECTS}
    terms = [edit[part] for edit in edits for part in ("predicate", "before", "after")]
    names = names_in(
        [comparison.old, comparison.new], [*terms, *offered["class"], *offered["property"], *ignored]
    )
    worded = [_worded(edit, sizes.get(edit["key"], 0), names) for edit in edits]
    # The few places above the list do not go to variants of one edit.
    commonest: dict[tuple[str, str], str] = {}
    for edit in edits:
        commonest.setdefault((edit["kind"], edit["predicate"]), edit["key"])
    shown = [*list(commonest.values())[:LEADING_EDITS], current]
    first = chosen.get("property") or _predicate_of(facets, current)
    page, rows = page_among(request, facets.listing, facets.order[(any_kind & of_kind)[facets.order]])
    context = {
        "page": page,
        "cards": cards.previews(comparison, loaded, rows, first=first),
        "counts": facets.kind_counts(any_kind),
        "filtered": bool(chosen or kind in CLASSES or request.GET.get("q")),
        "selects": [
            (facet, everything, _options(facet, offered[facet], chosen.get(facet), names))
            for facet, everything in SELECTS.items()
        ],
        "edits": [edit for edit in worded if edit.key in shown],
        "more_edits": [edit for edit in worded if edit.key not in shown],
        "ignored": [names[term] for term in ignored],
    }
    return render(request, "changes/changes.html", context_of(comparison) | context)


def _offered(facets: Facets, facet: str, chosen: dict[str, str]) -> list[str]:
    values = facets.offered[facet]
    return values if facet not in chosen or chosen[facet] in values else [*values, chosen[facet]]


def _options(facet: str, values: list[str], chosen: str | None, names: Names) -> list[tuple[str, str, bool]]:
    """The value, the text and whether it is selected."""
    if facet == "namespace":
        return [(value, value, value == chosen) for value in values]
    texts = {term: names[term].words if facet == "property" else names[term].label for term in values}
    uses = Counter(texts.values())
    options = [
        (names[term].iri, text if uses[text] == 1 else f"{text} ({names[term].short})", term == chosen)
        for term, text in texts.items()
    ]
    return sorted(options, key=lambda option: option[1].lower())


def _predicate_of(facets: Facets, key: str | None) -> str | None:
    return next(iter(facets.edits.filter(key=key or "")["predicate"]), None)


def _worded(edit: dict[str, Any], count: int, names: Names) -> Edit:
    def value(term: str) -> str:
        text = names[term].label if term.startswith("<") else split_literal(term)[0]
        # Long values, IRIs above all, often differ only at their ends.
        return (text if len(text) <= 40 else f"{text[:16]}…{text[-22:]}") or "an empty text"

    def tag(suffix: str) -> str:
        return names[suffix[2:]].short if suffix.startswith("^") else suffix or "plain text"

    def told_apart(old: str, new: str, as_text: tuple[str, str]) -> tuple[str, str]:
        if as_text[0] == as_text[1] and old.startswith("<") and new.startswith("<"):
            was, now = map(abridged, mark(names[old].short, names[new].short))
            return "".join(text for text, _ in was), "".join(text for text, _ in now)
        return as_text

    kind, predicate, before, after = (edit[part] for part in ("kind", "predicate", "before", "after"))
    if kind == "replaced":
        _, successor = told_apart(predicate, after, (names[predicate].words, names[after].words))
        wording = f"replaced by {successor}"
    elif kind == "retagged":
        what = "datatype" if "^" in before + after else "language"
        wording = f"{what} changed from {tag(before)} to {tag(after)}"
    elif before and after:
        was, now = told_apart(before, after, (value(before), value(after)))
        wording = f"changed from {was} to {now}"
    elif before or after:
        wording = f"“{value(before or after)}” {kind}"
    else:
        wording = WORDING.get(kind, kind)
    return Edit(edit["key"], names[predicate], wording, count, predicate != AXIOM)


@require_POST
@with_results
def ignore(request: HttpRequest, comparison: Comparison) -> HttpResponse:
    """Ignore a predicate in this dataset, or count it again, and return to the list as it was filtered."""
    loaded, query = results.load(comparison), request.GET.copy()
    ignoring = "ignore" in request.POST
    term = as_iri(request.POST.get("ignore" if ignoring else "count", ""))
    # A predicate that moved goes by two IRIs. With one ignored, the other would look lost or gained.
    terms = {term, *(end for move in loaded.moves.items() if term in move for end in move)}
    difference = loaded.stored.difference
    uses = pl.concat([difference.removed.select("p"), difference.added.select("p")]).filter(p=term)
    if ignoring and uses.head(1).collect().is_empty():
        messages.error(request, "No change here uses that property, so there is nothing to ignore.")
    else:
        with transaction.atomic():
            dataset = Dataset.objects.select_for_update().get(pk=comparison.dataset.pk)
            before = {*dataset.ignored}
            dataset.ignored = sorted(before | terms if ignoring else before - terms)
            dataset.save(update_fields=["ignored"])
            if {*dataset.ignored} != before:
                activity.log(request, dataset.project, f"changed which properties are ignored in {dataset}")
    # A filter on the predicate would now list nothing.
    chosen = chosen_in(query)
    if _predicate_of(facets_of(loaded), chosen.get("edit")) in terms:
        del query["edit"]
    if chosen.get("property") in terms:
        del query["property"]
    query.pop("page", None)
    return redirect(f"{comparison.get_absolute_url()}?{query.urlencode()}".removesuffix("?"))
