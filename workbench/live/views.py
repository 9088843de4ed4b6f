"""Giving a dataset a live source, and pulling it."""

from django.contrib import messages
from django.db import transaction
from django.forms import model_to_dict
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from workbench.datasets.importing import own_base
from workbench.datasets.models import Dataset
from workbench.live.forms import SourceForm
from workbench.live.models import LiveSource
from workbench.live.pulling import start_pull
from workbench.projects import activity
from workbench.projects.models import Project
from workbench.ui.requests import user_of


def source(request: HttpRequest, project: int | None = None, dataset: int | None = None) -> HttpResponse:
    """The source of a dataset, or of a new dataset of a project."""
    into = get_object_or_404(Dataset, pk=dataset) if dataset else None
    within = into.project if into else get_object_or_404(Project, pk=project)
    saved = LiveSource.objects.filter(dataset=into).first() if into else None
    form = SourceForm(saved or LiveSource(dataset_id=dataset), request.POST or None)
    if not form.is_valid():
        context = {"project": within, "dataset": into, "source": saved, "form": form}
        return render(request, "live/source.html", context)
    with transaction.atomic():
        before = model_to_dict(saved) if saved else None
        filled = form.filled()
        filled.dataset = into or within.datasets.create(name=form.cleaned_data["name"], base=own_base())
        filled.save()
        if into is None:
            activity.log(request, within, f"added the live dataset {filled.dataset}")
        elif model_to_dict(filled) != before:
            activity.log(request, within, f"set the live source of {into}")
        return redirect(start_pull(filled.dataset, user_of(request)) or filled.dataset)


@require_POST
def pull(request: HttpRequest, dataset: int) -> HttpResponse:
    if job := start_pull(get_object_or_404(Dataset, pk=dataset), user_of(request)):
        return redirect(job)
    raise Http404


@require_POST
def remove(request: HttpRequest, dataset: int) -> HttpResponse:
    found = get_object_or_404(Dataset, pk=dataset)
    deleted, _ = LiveSource.objects.filter(dataset=found).delete()
    if deleted:
        activity.log(request, found.project, f"removed the live source of {found}")
    messages.success(request, f"{found} no longer has a live source. Its versions stay.")
    return redirect(found)
