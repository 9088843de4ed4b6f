"""Looking inside a version."""

import polars as pl
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from triples.terms import as_iri
from triples.write import write_ntriples
from workbench.datasets.aligned import Side, align
from workbench.datasets.lookup import catalogue_of, catalogued, described
from workbench.datasets.models import Version
from workbench.datasets.names import names_in
from workbench.datasets.search import search
from workbench.ui.downloads import attachment, download
from workbench.ui.paging import page_of, page_of_rows

PAGE = 50  # resources


def _context(version: Version) -> dict[str, object]:
    return {"project": version.project, "dataset": version.dataset, "version": version}


def report(request: HttpRequest, pk: int) -> HttpResponse:
    version = get_object_or_404(Version, pk=pk)
    counted = {kind: version.report[kind]["commonest"] for kind in ("classes", "properties")}
    names = names_in([version], [term for counts in counted.values() for term, _ in counts])
    named = {kind: [(names[term], size) for term, size in counts] for kind, counts in counted.items()}
    return render(request, "datasets/report.html", _context(version) | named)


def resources(request: HttpRequest, pk: int) -> HttpResponse:
    version = get_object_or_404(Version, pk=pk)
    found = catalogue_of(version)
    if wanted := request.GET.get("class"):
        found = found.filter(pl.col("classes").list.contains(as_iri(wanted)))
    answer = None
    if query := request.GET.get("q", "").strip():
        among = found.select("resource").collect()["resource"] if wanted else None
        answer = search(version, query, among=among, limit=version.report["resources"])
        page = page_of(request, range(len(answer.terms)), PAGE)
        terms = answer.terms[(page.number - 1) * PAGE :][:PAGE]
        ranked = pl.DataFrame({"resource": terms}, schema={"resource": pl.String})
        rows = ranked.join(catalogued(version, terms), on="resource", maintain_order="left")
    else:
        page, rows = page_of_rows(request, found, PAGE)
    classes = [term for term, _ in version.report["classes"]["commonest"]]
    names = names_in([version], [*rows["resource"], *rows["classes"].explode().drop_nulls(), *classes])
    context = {
        "page": page,
        "answer": answer,
        "rows": [(names[term], [names[kind] for kind in kinds or []]) for term, _, kinds in rows.iter_rows()],
        "classes": [names[term] for term in classes],
    }
    return render(request, "datasets/resources.html", _context(version) | context)


def resource(request: HttpRequest, pk: int) -> HttpResponse:
    version, term = get_object_or_404(Version, pk=pk), as_iri(request.GET.get("iri", ""))
    description = described(version, [term])
    if description.is_empty():
        raise Http404
    names = names_in([version], [term, *description["p"], *description["o"]])
    rows = align(Side(term, description, names), None)
    return render(request, "datasets/resource.html", _context(version) | {"name": names[term], "rows": rows})


def export(request: HttpRequest, pk: int) -> FileResponse:
    version = get_object_or_404(Version, pk=pk)
    return download(f"{version.dataset} {version}.nt", lambda path: write_ntriples(version.triples(), path))


def original(request: HttpRequest, pk: int, name: str) -> FileResponse:
    version = get_object_or_404(Version, pk=pk)
    if name not in version.report["formats"]:
        raise Http404
    uploaded = name.partition("/")[0]  # a member is kept in its archive
    return attachment(uploaded, version.folder / "files" / uploaded)
