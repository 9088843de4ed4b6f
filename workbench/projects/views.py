from django.db.models import Count, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from workbench.changes.timeline import timeline
from workbench.links.results import counted
from workbench.linksets import keeping
from workbench.projects import access
from workbench.projects.models import Project
from workbench.replicas.questions import to_review
from workbench.ui.paging import page_of
from workbench.ui.requests import posted_name, rename, searched, user_of


def home(request: HttpRequest) -> HttpResponse:
    projects = (
        access.visible_to(user_of(request)).annotate(dataset_count=Count("datasets")).order_by("-created")
    )
    found = projects.filter(name__icontains=searched(request))
    return render(request, "projects/home.html", {"page": page_of(request, found)})


@require_POST
def create(request: HttpRequest) -> HttpResponse:
    return redirect(access.create_project(posted_name(request) or "Untitled project", user_of(request)))


def project(request: HttpRequest, pk: int) -> HttpResponse:
    project = get_object_or_404(Project, pk=pk)
    datasets = [(dataset, timeline(dataset)) for dataset in project.datasets.all()]
    comparisons = [step.comparison for _, steps in datasets for step in steps if step.comparison]
    tasks = [(task, [*map(counted, task.latest_results())]) for task in project.link_tasks.all()]
    queues = [
        *(
            ("moves", each.pk, f"{each.dataset}, {each}", each.summary.get("to_review"))
            for each in comparisons
        ),
        *(("links", each.pk, task, each.counts.get("review")) for task, results in tasks for each in results),
        *(
            ("repairs", each.pk, f"Repairs of {each}", keeping.to_review(each))
            for each in project.linksets.all()
        ),
        *(("conflicts", each.pk, f"Conflicts in {each}", to_review(each)) for each in project.replicas.all()),
    ]
    context = {
        "project": project,
        "datasets": datasets,
        "waiting": [queue for queue in queues if queue[-1]],
        "tasks": tasks,
        "linksets": [
            (each, latest := each.latest(), latest.checks.first()) for each in project.linksets.all()
        ],
        "jobs": project.jobs.all()[:5],
        "busy": project.jobs.unfinished().exists(),
    }
    return render(request, "projects/project.html", context)


@require_POST
def rename_project(request: HttpRequest, pk: int) -> HttpResponse:
    project = get_object_or_404(Project, pk=pk)
    rename(request, project)
    return redirect(project)


def log(request: HttpRequest, pk: int) -> HttpResponse:
    project = get_object_or_404(Project, pk=pk)
    found = project.activities.select_related("user")
    for word in searched(request).split():
        found = found.filter(Q(text__icontains=word) | Q(user__username__icontains=word))
    context = {"project": project, "page": page_of(request, found, 50)}
    return render(request, "projects/activity.html", context)
