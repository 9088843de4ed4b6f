"""Uploading versions and keeping them in order."""

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from workbench.datasets.forms import UploadForm
from workbench.datasets.importing import own_base, start_import
from workbench.datasets.models import Dataset, Version, versions_changed
from workbench.projects import access, activity
from workbench.projects.models import Project
from workbench.ui.requests import rename, user_of


@require_POST
def upload(request: HttpRequest, project: int | None = None, dataset: int | None = None) -> HttpResponse:
    """Add versions to a dataset, to a new dataset of a project, or to a new project."""
    into = get_object_or_404(Dataset, pk=dataset) if dataset else None
    within = get_object_or_404(Project, pk=project) if project else None
    form = UploadForm(request.POST, request.FILES)
    if not form.is_valid():
        problems = " ".join(str(error) for errors in form.errors.values() for error in errors)
        return HttpResponse(problems, "text/plain; charset=utf-8", status=400)
    fields, versions = form.cleaned_data, form.versions()
    options = {name: fields[name] for name in ("graph", "skip_invalid")}
    uploaded = f"uploaded {activity.file_names(request)} " + (f"to {into}" if into else "as a new dataset")
    if into is None:
        names = [name for name, _ in versions]
        name = " and ".join(names)[:200] if fields["apart"] else fields["dataset"] or names[0]
        if within is None:
            within = access.create_project(name, user_of(request))
        if fields["apart"]:
            for version, table in zip(versions, form.table_choices(), strict=True):
                own = within.datasets.create(name=version[0], base=own_base())
                start_import(own, [version], tables=[table], **options)
            activity.log(request, within, uploaded)
            return redirect(within)
        into = within.datasets.create(name=name, base=fields["base"] or own_base())
    job = start_import(into, versions, tables=form.table_choices(), **options)
    activity.log(request, into.project, uploaded)
    return redirect(job)


@require_POST
def rename_dataset(request: HttpRequest, pk: int) -> HttpResponse:
    dataset = get_object_or_404(Dataset, pk=pk)
    if (before := rename(request, dataset)) is not None:
        activity.log(request, dataset.project, f"renamed the dataset “{before}” to “{dataset}”")
    return redirect(dataset)


@require_POST
def rename_version(request: HttpRequest, pk: int) -> HttpResponse:
    version = get_object_or_404(Version, pk=pk)
    if (before := rename(request, version)) is not None:
        activity.log(
            request, version.project, f"renamed version “{before}” of {version.dataset} to “{version}”"
        )
    return redirect(version.dataset)


@require_POST
@transaction.atomic
def swap(request: HttpRequest, pk: int, other: int) -> HttpResponse:
    """Put version `pk` before `other`. Asking twice, as a double click does, changes nothing more."""
    version = get_object_or_404(Version, pk=pk)
    neighbour = get_object_or_404(version.dataset.versions, pk=other)
    if version.position > neighbour.position:
        activity.log(request, version.project, f"moved version {version} of {version.dataset} earlier")
    version.position, neighbour.position = sorted([version.position, neighbour.position])
    Version.objects.bulk_update([version, neighbour], ["position"])
    versions_changed.send(Dataset, dataset=version.dataset)
    return redirect(version.dataset)


@require_POST
@transaction.atomic
def withdraw(request: HttpRequest, pk: int, withdrawn: bool) -> HttpResponse:
    version = get_object_or_404(Version, pk=pk)
    if version.withdrawn != withdrawn:
        did = "withdrew" if withdrawn else "restored"
        activity.log(request, version.project, f"{did} version {version} of {version.dataset}")
    version.withdrawn = withdrawn
    version.save(update_fields=["withdrawn"])
    versions_changed.send(Dataset, dataset=version.dataset)
    messages.success(request, f"{version} is {'withdrawn' if withdrawn else 'back in the timeline'}.")
    return redirect(version.dataset)
