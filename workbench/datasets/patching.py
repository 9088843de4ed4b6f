"""From a version and uploaded changes to a new version."""

import uuid
from dataclasses import asdict
from pathlib import Path

import polars as pl
from django.contrib import messages
from django.core.files.storage import FileSystemStorage
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from evolution.changesets import apply_changes, read_changes
from triples.errors import InputError
from triples.progress import Progress, portion
from triples.reading import MAX_LISTED, ReadOptions, scan
from triples.terms import SCHEMA, SPO
from triples.write import write_ntriples, write_parquet
from workbench.datasets.importing import import_versions
from workbench.datasets.models import Dataset, Version
from workbench.jobs.running import start
from workbench.projects import activity


@require_POST
def upload_changes(request: HttpRequest, pk: int) -> HttpResponse:
    dataset = get_object_or_404(Dataset, pk=pk)
    old = {str(version.pk): version for version in dataset.sequence()}.get(request.POST.get("version", ""))
    upload = request.FILES.get("changes")
    if old is None or upload is None:
        messages.error(request, "Choose a file of changes, and the version to apply it to.")
        return redirect(dataset)
    key = uuid.uuid4().hex
    file = FileSystemStorage(dataset.version_folder(key) / "changes").save(upload.name, upload)
    name = request.POST.get("name", "").strip() or f"{old} + {Path(file.removesuffix('.gz')).stem}"
    job = start(
        dataset.project,
        f"Apply {file} to {old}",
        patch_version,
        version=old.pk,
        key=key,
        file=file,
        name=name[:200],
        force="force" in request.POST,
    )
    activity.log(request, dataset.project, f"asked to apply {upload.name} to a version of {dataset}")
    return redirect(job)


def patch_version(progress: Progress, *, version: int, key: str, file: str, name: str, force: bool) -> str:
    old = Version.objects.get(pk=version)
    folder = old.dataset.version_folder(key)
    upload, kept, result = folder / "changes" / file, folder / "files" / file, folder / "files" / f"{key}.nt"
    progress(f"Reading {file}", 0)
    changesets = read_changes(upload, ReadOptions(base=old.dataset.base, graph=old.report.get("graph")))
    applied = apply_changes(old.triples(), changesets, force=force, progress=portion(progress, 0.2, 0.6))
    if applied.triples.is_empty():
        raise InputError("removes every triple, and a version cannot be empty.", file)
    write_ntriples(applied.triples, result)
    for part in ("added", "removed"):
        stated = [pl.DataFrame(schema=SCHEMA), *(getattr(step, part).select(SPO) for step in changesets)]
        write_parquet(pl.concat(stated), folder / f"{part}.parquet")
    changes_page = import_versions(
        lambda _, done: progress("Storing the new version", 0.6 + 0.4 * done),
        dataset=old.dataset_id,
        versions=[(key, name)],
        graph="",
        skip_invalid=False,
    )
    # The version's own file is the upload. The job can still be repeated, since that stays in place too.
    result.unlink()
    if not kept.exists():
        kept.hardlink_to(upload)
    new = Version.objects.get(key=key)
    counts = f"{applied.added:,} added, {applied.removed:,} removed, {applied.skipped:,} did not fit"
    new.report |= {
        "formats": {file: f"changes to the triples of {old} ({counts})"},
        "prefixes": old.report.get("prefixes", {}),
        "problems": [asdict(problem) for problem in applied.problems[:MAX_LISTED]],
    }
    new.save(update_fields=["report"])
    return new.get_absolute_url() if applied.skipped else changes_page


def as_stated(version: Version, part: str) -> pl.LazyFrame:
    """All that the version's changesets "added" or "removed", even what did not fit or was taken back."""
    path = version.folder / f"{part}.parquet"
    return scan(path) if path.exists() else pl.LazyFrame(schema=SCHEMA)
