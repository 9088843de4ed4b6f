"""The page of one dataset."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from workbench.changes.timeline import timeline
from workbench.datasets.importing import earlier_table
from workbench.datasets.models import Dataset
from workbench.datasets.preview import sealed


def dataset(request: HttpRequest, pk: int) -> HttpResponse:
    dataset = get_object_or_404(Dataset, pk=pk)
    context = {
        "project": dataset.project,
        "dataset": dataset,
        "earlier_table": sealed(earlier_table(dataset)),
        "steps": timeline(dataset),
        "withdrawn": dataset.versions.filter(withdrawn=True),
        "busy": dataset.project.jobs.unfinished().exists(),
    }
    return render(request, "datasets/dataset.html", context)
