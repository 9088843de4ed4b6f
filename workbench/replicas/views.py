"""Making a replica, and its Merge and History screens."""

from typing import Any

import polars as pl
from django.contrib import messages
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from evolution.delta import Delta
from evolution.exports.patch import write_patch
from evolution.exports.sparql import write_sparql
from triples.errors import InputError
from triples.terms import SPO
from triples.write import write_csv, write_ntriples
from workbench.changes.models import Comparison
from workbench.datasets.models import Dataset
from workbench.jobs.models import State
from workbench.projects import activity
from workbench.replicas import preview_rows
from workbench.replicas.changing import start_change, under_way
from workbench.replicas.committing import start_commit
from workbench.replicas.copying import sliced, start_copy
from workbench.replicas.forms import SliceForm
from workbench.replicas.models import SIDES, Preview, Replica
from workbench.replicas.previewing import PARTS, preview_of
from workbench.replicas.questions import to_review
from workbench.ui.downloads import download
from workbench.ui.paging import containing, page_of, page_of_rows

SAMPLE = 20  # triples of a slice that its preview shows


def context_of(replica: Replica) -> dict[str, Any]:
    return {"project": replica.project, "replica": replica, "to_review": to_review(replica)}


def create(request: HttpRequest, pk: int) -> HttpResponse:
    dataset = get_object_or_404(Dataset, pk=pk)
    if not (sequence := dataset.sequence()):
        messages.error(request, f"{dataset} has no version to copy yet.")
        return redirect(dataset)
    version = sequence[-1]
    form = SliceForm(version, request.POST or None)
    context: dict[str, Any] = {
        "project": dataset.project,
        "source": dataset,
        "version": version,
        "form": form,
    }
    if form.is_valid():
        try:
            triples = sliced(version, query := form.slicing())
        except InputError as error:
            form.add_error(None, str(error))
        else:
            if "preview" not in request.POST:
                job = start_copy(version, form.cleaned_data["name"], query)
                activity.log(request, dataset.project, f"asked for a replica of {dataset}")
                return redirect(job)
            context |= {
                "query": query,
                "count": triples.height,
                "subjects": triples["s"].n_unique(),
                "triples": preview_rows.triples_in(triples.bottom_k(SAMPLE, by=SPO).sort(SPO), [version]),
            }
    return render(request, "replicas/create.html", context)


def merge(request: HttpRequest, pk: int) -> HttpResponse:
    replica = get_object_or_404(Replica, pk=pk)
    context = context_of(replica)
    if job := under_way(replica.source) or under_way(replica.target):
        return render(request, "replicas/merge.html", context | {"job": job})
    try:
        preview = preview_of(replica)
    except InputError as error:
        return render(request, "replicas/merge.html", context | {"error": str(error)})
    if preview.commit_job and preview.commit_job.is_unfinished:
        return render(request, "replicas/merge.html", context | {"job": preview.commit_job})
    if not preview.summary:
        return render(request, "replicas/merge.html", context | {"job": preview.job})
    context["comparisons"] = Comparison.objects.filter(new__in=[preview.source, preview.target])
    return render(request, "replicas/merge.html", context | _listing(request, preview))


def committed(request: HttpRequest, pk: int) -> HttpResponse:
    preview = get_object_or_404(Preview, pk=pk, sync__isnull=False)
    context = context_of(preview.replica) | _listing(request, preview) | {"committed": True}
    return render(request, "replicas/merge.html", context)


def _listing(request: HttpRequest, preview: Preview) -> dict[str, Any]:
    show = request.GET.get("show", "")
    if show in SIDES:
        found = pl.concat(preview.table(f"{show}-{part}").with_columns(change=pl.lit(part)) for part in PARTS)
        found = found.sort("s", "p", "change", "o", descending=[False, False, True, False])
    elif show == "dropped":
        found = preview.table("dropped").sort(SPO)
    else:
        show, values = "conflicts", pl.concat_list(preview_rows.COLUMNS).list.join(" ")
        found = preview.table("conflicts").with_columns(o=values)
    searched = containing(request, *SPO, "source_label", "target_label")
    page, rows = page_of_rows(request, preview_rows.labelled(found, preview).filter(searched))
    context: dict[str, Any] = {"preview": preview, "summary": preview.summary, "show": show, "page": page}
    if show != "conflicts":
        return context | {"triples": preview_rows.triples_in(rows, preview_rows.versions_of(preview))}
    questions = preview.table("questions").unique("conflict", keep="first", maintain_order=True).collect()
    keys = questions.select("conflict", question=pl.col("source"), value=pl.col("target"))
    rows = rows.join(keys, on="conflict", how="left", maintain_order="left")
    return context | {"conflicts": preview_rows.conflicts_in(rows, preview)}


@require_POST
def upload_changes(request: HttpRequest, pk: int) -> HttpResponse:
    replica = get_object_or_404(Replica, pk=pk)
    side, files = request.POST.get("side", ""), request.FILES.getlist("changes")
    try:
        if side not in SIDES or not files:
            raise InputError("Choose a file of changes, and the side to apply it to.")
        job = start_change(replica, getattr(replica, side), files)
    except InputError as error:
        messages.error(request, str(error))
        return redirect(replica)
    did = f"uploaded the changes {activity.file_names(request)} for {replica}"
    activity.log(request, replica.project, did)
    return redirect(job)


@require_POST
def commit(request: HttpRequest, pk: int) -> HttpResponse:
    preview = get_object_or_404(Preview, pk=pk)
    repeated = commit_was_asked(preview)
    try:
        job = start_commit(preview)
    except InputError as error:
        messages.warning(request, str(error))
        return redirect(preview.replica)
    if not repeated:
        activity.log(request, preview.replica.project, f"asked to commit a merge of {preview.replica}")
    return redirect(job)


def commit_was_asked(preview: Preview) -> bool:
    """Says whether the commit is under way or done, so that asking for it again changes nothing."""
    return preview.commit_job is not None and preview.commit_job.state not in (State.FAILED, State.CANCELLED)


def history(request: HttpRequest, pk: int) -> HttpResponse:
    replica = get_object_or_404(Replica, pk=pk)
    page = page_of(request, replica.syncs.select_related("source", "target", "preview"))
    return render(request, "replicas/history.html", context_of(replica) | {"page": page})


def export(request: HttpRequest, pk: int, table: str, name: str) -> FileResponse:
    preview = get_object_or_404(Preview.objects.exclude(summary={}), pk=pk)
    if (table, name) == ("dropped", "triples.csv"):
        dropped = preview.table("dropped").rename({"s": "subject", "p": "predicate", "o": "object"})
        return download("dropped.csv", lambda path: write_csv(dropped, path))
    if table not in SIDES:
        raise Http404
    added, removed = (preview.table(f"{table}-{part}").collect() for part in PARTS)
    delta = Delta(removed, added)
    writers = {
        "changes.rdfp": lambda path: write_patch(delta, path),
        "changes.ru": lambda path: write_sparql(delta, path),
        "added.nt": lambda path: write_ntriples(delta.added, path),
        "removed.nt": lambda path: write_ntriples(delta.removed, path),
    }
    if name not in writers:
        raise Http404
    return download(name, writers[name])
