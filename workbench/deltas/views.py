"""A comparison's Deltas tab."""

import zipfile
from pathlib import Path
from typing import Any

import polars as pl
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from evolution.delta import DeltaKind, LazyDelta
from evolution.exports import write_delta
from triples.reading import scan
from triples.terms import SPO, split_literal
from workbench.changes.models import Comparison
from workbench.changes.views import context_of, with_results
from workbench.datasets.names import Name, Names, names_in
from workbench.deltas.chart import timings
from workbench.deltas.computing import start_deltas
from workbench.deltas.models import Deltas
from workbench.jobs.models import UNFINISHED
from workbench.projects import activity
from workbench.ui.downloads import download
from workbench.ui.paging import containing, page_of_rows

ABOUT = {
    DeltaKind.EXPLICIT: "Every triple that was removed or added. Gives the new version exactly.",
    DeltaKind.EXPLICIT_DENSE: "Leaves out deletions that the new version still implies.",
    DeltaKind.CLOSURE: "Compares all that each version implies. For a store that keeps inferred triples.",
    DeltaKind.DENSE: "Also leaves out additions that the old version already implied. Not always safe.",
    DeltaKind.DENSE_CLOSURE: "Removes all that is no longer implied, and adds only what is stated and new.",
}
SEARCHED = (*SPO, "s_label", "p_label", "o_label")


@with_results
def deltas(request: HttpRequest, comparison: Comparison) -> HttpResponse:
    found = Deltas.objects.filter(comparison=comparison).first()
    context = context_of(comparison) | {"job": found.job if found else None}
    if found and found.kinds:
        spared = scan(found.table("spared")).filter(containing(request, *SEARCHED))
        page, rows = page_of_rows(request, spared)
        context |= {
            "kinds": [{"name": kind, "about": ABOUT[kind], **found.kinds[kind]} for kind in DeltaKind],
            "timings": timings(found.methods),
            "page": page,
            "spared": _in_words(rows, comparison),
            "spared_count": found.kinds["explicit"]["removed"] - found.kinds["explicit-dense"]["removed"],
        }
    return render(request, "deltas/deltas.html", context)


@require_POST
@with_results
def compute(request: HttpRequest, comparison: Comparison) -> HttpResponse:
    under_way = Deltas.objects.filter(comparison=comparison, job__state__in=UNFINISHED).exists()
    start_deltas(comparison)
    if not under_way:
        did = f"asked for the deltas of {comparison.dataset}, {comparison}"
        activity.log(request, comparison.project, did)
    return redirect("deltas:deltas", comparison.pk)


def archive(request: HttpRequest, pk: int, kind: str) -> FileResponse:
    found = get_object_or_404(Deltas, comparison=pk)
    if kind not in found.kinds:
        raise Http404
    removed, added = (scan(found.table(f"{kind}-{side}")) for side in ("removed", "added"))

    def write(path: Path) -> None:
        folder = path.with_name("delta")
        write_delta(LazyDelta(removed, added, DeltaKind(kind), found.kinds[kind]["applicable"]), folder)
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as packed:
            for file in sorted(folder.iterdir()):
                packed.write(file, file.name)

    return download(f"{kind}-delta.zip", write)


def _in_words(rows: pl.DataFrame, comparison: Comparison) -> list[dict[str, Any]]:
    chains = [[row, *row["chain"]] for row in rows.to_dicts()]
    terms = (triple[end] for chain in chains for triple in chain for end in SPO)
    names = names_in([comparison.old, comparison.new], terms)
    named = [[{end: _name(triple[end], names) for end in SPO} for triple in chain] for chain in chains]
    return [{"triple": triple, "chain": chain} for triple, *chain in named]


def _name(term: str, names: Names) -> Name:
    if term.startswith("<"):
        return names[term]
    if term.startswith("_"):
        return Name("", "", "an unnamed node")
    lexical, suffix = split_literal(term)
    return Name("", names[suffix[2:]].short if suffix.startswith("^") else suffix, f"“{lexical}”")
