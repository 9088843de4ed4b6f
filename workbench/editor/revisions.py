"""Adding a revision without overwriting another's, and comparing two."""

import difflib
from typing import Any

import polars as pl
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from linking import lsl
from linking.evaluation import PAIR, oriented
from triples.files.opening import write_text
from triples.terms import as_iri
from workbench.caching import Indexed, Recent
from workbench.datasets.pairs import SEARCHED, named_pairs
from workbench.editor.bench import counterpart
from workbench.links import pairs, results
from workbench.links.models import LinkTask, Result, Revision
from workbench.ui.downloads import download
from workbench.ui.paging import found_in, page_where
from workbench.ui.requests import is_fragment, number_in

_differences: Recent[tuple[Indexed, dict[str, int]]] = Recent(2)


def latest_of(task: int) -> Revision:
    return get_object_or_404(LinkTask, pk=task).revisions.all()[0]


def frame(task: LinkTask) -> dict[str, Any]:
    """What the heading and the tabs of a task need."""
    result = next(map(results.counted, task.latest_results()), None)
    return {"project": task.project, "task": task, "result": result}


def revision_file(request: HttpRequest, pk: int) -> FileResponse:
    revision = get_object_or_404(Revision, pk=pk)
    return download(f"{revision.task} {revision.number}.xml", lambda path: write_text(path, revision.xml))


def compare(request: HttpRequest, pk: int) -> HttpResponse:
    task = get_object_or_404(LinkTask, pk=pk)
    revisions = {each.number: each for each in task.revisions.all()}
    new = revisions.get(int(number_in(request, "new", max(revisions))))
    old = new and revisions.get(int(number_in(request, "old", max(new.number - 1, 1))))
    if not (old and new):
        raise Http404
    interlinks = new.spec.interlinks
    position = min(max(int(number_in(request, "interlink", 0)), 0), len(interlinks) - 1)
    runs = [_results(each) for each in (old, new)]
    before, after = (counterpart(interlinks[position], position, each) for each in runs)
    # Written alike first, so that layout and dialect make no difference.
    first, second = (lsl.write_spec(each.spec).splitlines() for each in (old, new))
    lines = difflib.unified_diff(first, second, n=2)
    context = frame(task) | {
        "revisions": revisions.values(),
        "old": old,
        "new": new,
        "interlinks": interlinks,
        "position": position,
        "lines": [(line[0], "…" if line[0] == "@" else line[1:]) for line in list(lines)[2:]],
        "unrun": [each for each, found in zip((old, new), runs, strict=True) if not found],
    }
    if before and after:
        context |= _difference(request, before, after)
    return render(request, "editor/compare.html", context)


def _results(revision: Revision) -> list[Result]:
    newest = Result.objects.filter(run__revision=revision).order_by("run_id").last()
    return list(newest.run.results.all()) if newest else []


def _changed(before: Result, after: Result) -> tuple[Indexed, dict[str, int]]:
    """Between the links of two runs as their rules gave them, before any decision."""
    old, new = (results.load(each).run.links.select(*SEARCHED, "score") for each in (before, after))
    if after.report["duplicates"]:
        old = oriented(old, new)
    gained = new.join(old, on=PAIR, how="anti", maintain_order="left").with_columns(change=pl.lit("gained"))
    lost = old.join(new, on=PAIR, how="anti", maintain_order="left").with_columns(change=pl.lit("lost"))
    counts = {"gained": gained.height, "lost": lost.height, "kept": new.height - gained.height}
    return Indexed(pl.concat([gained, lost])), counts


def _difference(request: HttpRequest, before: Result, after: Result) -> dict[str, Any]:
    changed, counts = _differences.get((before.folder, after.folder), lambda: _changed(before, after))
    change = request.GET.get("change", "")
    chosen = pl.col("change") == change if change in ("gained", "lost") else pl.lit(True)
    page, rows = page_where(request, changed.table, chosen, found_in(request, changed, *SEARCHED))
    rows = rows.with_columns(before=results.load(before).scores(rows), after=results.load(after).scores(rows))

    def url(source: str, target: str) -> str:
        query = {"source": source[1:-1], "target": target[1:-1]}
        return reverse("editor:trees", args=[before.pk, after.pk], query=query)

    return {
        "counts": counts,
        "other_data": (before.source, before.target) != (after.source, after.target),
        "page": page,
        "pairs": named_pairs(rows, after.source, after.target, url),
    }


def trees(request: HttpRequest, old: int, new: int) -> HttpResponse:
    """One pair under two rules."""
    both = [get_object_or_404(Result, pk=pk) for pk in (old, new)]
    ends = [as_iri(request.GET.get(end, "")) for end in PAIR]
    if not is_fragment(request):
        return redirect(pairs.pair_url(both[1], *ends))
    found = [(each.run.revision, pairs.tree(each, *ends)) for each in both]
    return render(request, "editor/_trees.html", {"trees": found})
