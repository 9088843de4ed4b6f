"""The Links screen and what hangs off it."""

import re
from typing import Any

import polars as pl
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from linking.exports import as_linkset, output_names, write_output
from linking.linksets import LINK_FORMATS, About, write_links
from triples.terms import as_iri
from triples.verdicts import Status, Verdict
from workbench.datasets.lookup import resolve
from workbench.datasets.pairs import SEARCHED, labelled
from workbench.links import pairs, results
from workbench.links.models import Result
from workbench.links.running import is_outdated
from workbench.ui import charts
from workbench.ui.downloads import download
from workbench.ui.paging import found_in, page_where
from workbench.ui.requests import is_fragment, number_in

MAX_PASTED = 500


def result_of(pk: int) -> Result:
    related = [
        "run__revision__task__project",
        "source__dataset__project",
        "target__dataset__project",
        "ledger",
    ]
    return get_object_or_404(Result.objects.select_related(*related), pk=pk)


def context_of(result: Result) -> dict[str, Any]:
    """What the heading and the tabs of a result need."""
    newest = result.task.latest_results()
    return {
        "project": result.project,
        "task": result.task,
        "result": results.counted(result),
        "siblings": result.run.results.all(),
        "superseded": result not in newest,
        "outdated": is_outdated(result.task, newest),
        "formats": LINK_FORMATS,
        "outputs": output_names(result.run.revision.spec),
    }


def links(request: HttpRequest, pk: int) -> HttpResponse:
    result = result_of(pk)
    indexed = results.settled_pairs(result)
    found = indexed.table
    kept = (pl.col("status") == Status.ACCEPTED) | (pl.col("status") == Status.REVIEW)
    status, score = request.GET.get("status"), pl.col("score")
    low, high = number_in(request, "low", -1), number_in(request, "high", 1)
    page, rows = page_where(
        request,
        found,
        pl.col("status") == status if status else kept,
        score.fill_null(1) >= low,
        (score < high) | (high >= 1),
        found_in(request, indexed, *SEARCHED),
        backwards=request.GET.get("order") == "lowest",
    )
    scores = found.select(score.filter(kept).drop_nulls()).to_series()
    context = {
        "page": page,
        "pairs": pairs.listed(result, rows),
        "histogram": charts.histogram(scores, result.interlink.accept, result.interlink.verify),
    }
    return render(request, "links/links.html", context_of(result) | context)


def pair(request: HttpRequest, pk: int) -> HttpResponse:
    result = result_of(pk)
    source, target = (as_iri(request.GET.get(end, "")) for end in ("source", "target"))
    if is_fragment(request):
        return render(request, "ui/tree_fragment.html", {"tree": pairs.tree(result, source, target)})
    asked = pl.DataFrame({"source": [source], "target": [target]})
    found = results.settled_pairs(result).having(**asked.to_dict())
    this = asked.join(found, on=["source", "target"], how="left")
    rivals = found.filter((pl.col("source") == source) ^ (pl.col("target") == target)).head(10)
    context = {
        "pair": pairs.listed(result, this)[0],
        "detail": pairs.detail(result, source, target),
        "rivals": pairs.listed(result, rivals),
    }
    return render(request, "links/pair.html", context_of(result) | context)


def score(request: HttpRequest, pk: int) -> HttpResponse:
    """Score pasted pairs as the run would have."""
    result = result_of(pk)
    loaded, pasted = results.load(result), request.POST.get("pairs", "")
    ends, problems = _pasted_ends(pasted)
    asked = ends.with_columns(
        source=resolve(ends["source"], result.source, loaded.prefixes),
        target=resolve(ends["target"], result.target, loaded.prefixes),
    )
    for end, version in (("source", result.source), ("target", result.target)):
        for line, written in ends.filter(asked[end].is_null()).select("line", end).iter_rows():
            problems.append((line, f"{written} is not in {version.dataset}, {version}."))
    asked = asked.drop_nulls()
    statuses = (
        results.settled_pairs(result).having(source=asked["source"]).select("source", "target", "status")
    )
    scored = asked.with_columns(loaded.scores(asked)).join(
        statuses, on=["source", "target"], how="left", maintain_order="left"
    )
    context = {"pasted": pasted, "problems": sorted(problems), "pairs": pairs.listed(result, scored)}
    return render(request, "links/score.html", context_of(result) | context)


def _pasted_ends(pasted: str) -> tuple[pl.DataFrame, list[tuple[int, str]]]:
    """line, source and target, from lines of two names or of N-Triples; and the lines that are neither."""
    rows: list[tuple[int, str, str]] = []
    problems = []
    for number, line in enumerate(pasted.splitlines(), 1):
        line = line.strip()
        splits = (re.findall(r"<[^<>]*>", line), *(line.split(separator) for separator in ("\t", ",", None)))
        names = next((parts for parts in splits if len(parts) in (2, 3)), None)
        if names and len(rows) == MAX_PASTED:
            problems.append((number, f"only the first {MAX_PASTED} pairs are scored."))
            break
        if names:
            is_triple = len(names) == 3 and line.endswith(".")
            rows.append((number, names[0].strip(), names[2 if is_triple else 1].strip()))
        elif line:
            problems.append((number, "expected a source and a target."))
    return pl.DataFrame(
        rows, {"line": pl.Int64, "source": pl.String, "target": pl.String}, orient="row"
    ), problems


def export(request: HttpRequest, pk: int, name: str) -> FileResponse:
    result = result_of(pk)
    if name not in LINK_FORMATS:
        raise Http404
    loaded = results.load(result)
    about = About(
        rule=f"{result.task}, revision {result.run.revision.number}",
        source=result.source.dataset.name,
        target=result.target.dataset.name,
        source_base=loaded.source.base,
        target_base=loaded.target.base,
        # Each of two tables calls its own rows `row:`.
        prefixes={prefix: iri for prefix, iri in loaded.prefixes.items() if prefix != "row"},
    )
    settled = results.settled(result).links
    links = as_linkset(loaded.run, settled)
    if name == "sssom":  # which people read, and which asks how each mapping was made
        how = pl.when(pl.col("decision") == Verdict.ACCEPT).then(pl.lit("ManualMappingCuration"))
        links = links.hstack(settled.select(justification=how.otherwise(pl.lit("CompositeMatching"))))
        links = labelled(links.lazy(), result.source, result.target).collect()
    return download(
        f"{result.task}{LINK_FORMATS[name].extension}", lambda path: write_links(links, path, name, about)
    )


def output(request: HttpRequest, pk: int, name: str) -> FileResponse:
    run = result_of(pk).run
    if name not in output_names(run.revision.spec):
        raise Http404
    runs = [results.settled(result) for result in run.results.all()]
    return download(name, lambda path: write_output(run.revision.spec, runs, name, path))
