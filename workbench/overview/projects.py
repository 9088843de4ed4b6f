"""The home page, and the page of one project."""

from collections import defaultdict
from itertools import chain

from django.db.models import Count, OuterRef, Prefetch, Subquery
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from workbench.changes.timeline import timelines
from workbench.demo.tour import tour_of
from workbench.links.models import LinkTask, Result
from workbench.links.results import counted
from workbench.linksets import revising
from workbench.linksets.models import Check, Linkset, LinksetRevision
from workbench.projects import access
from workbench.projects.models import Project
from workbench.replicas.models import Preview, Replica
from workbench.replicas.questions import open_in
from workbench.review import ledger
from workbench.ui.paging import page_of
from workbench.ui.requests import searched, user_of


def home(request: HttpRequest) -> HttpResponse:
    projects = (
        access.visible_to(user_of(request)).annotate(dataset_count=Count("datasets")).order_by("-created")
    )
    found = projects.filter(name__icontains=searched(request))
    demo = projects.filter(demo=True).first()
    context = {"page": page_of(request, found), "tour": demo and tour_of(demo)}
    return render(request, "projects/home.html", context)


def project(request: HttpRequest, pk: int) -> HttpResponse:
    project = get_object_or_404(Project, pk=pk)
    busy = project.jobs.unfinished().exists()
    # A file that could not be read leaves a dataset with nothing in it, in case its job is run again.
    shown = project.datasets.all() if busy else project.datasets.exclude(versions=None, live=None)
    listed, linksets, replicas = (
        list(shown),
        _latest_revisions(project),
        _with_previews(project),
    )
    tasks, revisions = _latest_results(project), defaultdict(int, ledger.revisions(project.pk))
    datasets = list(zip(listed, timelines(listed, revisions), strict=True))
    comparisons = [step.comparison for _, steps in datasets for step in steps if step.comparison]
    for result in chain.from_iterable(results for _, results in tasks):
        counted(result, revisions[result.ledger_id])
    queues = [
        *(
            ("moves", each.pk, f"{each.dataset}, {each}", each.summary.get("to_review"))
            for each in comparisons
        ),
        *(("links", each.pk, task, each.counts.get("review")) for task, results in tasks for each in results),
        *(
            ("repairs", each.pk, f"Repairs of {each}", revising.to_review(latest, revisions[each.ledger_id]))
            for each, latest, _ in linksets
        ),
        *(
            ("conflicts", each.pk, f"Conflicts in {each}", open_in(preview, revisions[each.ledger_id]))
            for each, preview in replicas
        ),
    ]
    context = {
        "project": project,
        "datasets": datasets,
        "waiting": [queue for queue in queues if queue[-1]],
        "tasks": tasks,
        "linksets": linksets,
        "replicas": [each for each, _ in replicas],
        "jobs": project.jobs.all()[:5],
        "busy": busy,
    }
    return render(request, "projects/project.html", context)


def _latest_results(project: Project) -> list[tuple[LinkTask, list[Result]]]:
    runs = Result.objects.filter(run__revision__task=OuterRef("run__revision__task")).order_by("-run_id")
    results = Result.objects.filter(
        run__revision__task__project=project, run=Subquery(runs.values("run")[:1])
    )
    results = results.select_related("run__revision__task__project")
    return [(task, [each for each in results if each.task == task]) for task in project.link_tasks.all()]


def _latest_revisions(project: Project) -> list[tuple[Linkset, LinksetRevision, Check | None]]:
    newest = LinksetRevision.objects.filter(linkset=OuterRef("linkset")).values("pk")[:1]
    latest = LinksetRevision.objects.filter(linkset__project=project, pk=Subquery(newest)).order_by("linkset")
    latest = latest.select_related("linkset__project")
    latest = latest.prefetch_related(Prefetch("checks", Check.objects.all()[:1], to_attr="last_checks"))
    return [(each.linkset, each, next(iter(each.last_checks), None)) for each in latest]


def _with_previews(project: Project) -> list[tuple[Replica, Preview | None]]:
    last = Prefetch("previews", Preview.objects.exclude(summary={})[:1], to_attr="last_previews")
    replicas = project.replicas.select_related("source", "target").prefetch_related(last)
    return [(each, next(iter(each.last_previews), None)) for each in replicas]
