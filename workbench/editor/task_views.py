"""Creating link tasks and revising their specs."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from triples.errors import InputError
from workbench.editor.spec_form import LIVE, SpecForm
from workbench.links.models import LinkTask, Revision, Run
from workbench.links.running import revise
from workbench.live.specs import fetch_and_run, live_dataset
from workbench.projects import activity
from workbench.projects.models import Project
from workbench.ui.requests import posted_name, rename, user_of


def create(request: HttpRequest, pk: int) -> HttpResponse:
    project = get_object_or_404(Project, pk=pk)
    form = SpecForm(project, None, request.POST, request.FILES)
    if form.is_valid() and form.spec:
        if form.notice:
            messages.info(request, form.notice)
        task = project.link_tasks.create(name=posted_name(request) or form.spec.interlinks[0].id[:200])
        datasets, fields = form.datasets(), form.cleaned_data
        for name in [name for name, dataset in datasets.items() if dataset == LIVE]:
            auth = fields[f"login-{name}"], fields[f"password-{name}"]
            datasets[name] = live_dataset(task, form.spec, name, auth)
        revision = revise(task, form.text, datasets, user_of(request))
        activity.log(request, project, "created a link task from a spec")
        return redirect(fetch_and_run(revision))
    has_data = project.datasets.filter(versions__withdrawn=False).exists()
    return render(request, "links/create.html", {"project": project, "form": form, "has_data": has_data})


def task(request: HttpRequest, pk: int) -> HttpResponse:
    """The newest links or, before there are any, the job that looks for them."""
    task = get_object_or_404(LinkTask, pk=pk)
    if results := task.latest_results():
        return redirect(results[0])
    run = Run.objects.filter(revision__task=task).first()
    if run and run.job and run.job.is_unfinished:
        return redirect(run.job)
    return redirect("editor:rule", task.pk)


def _run(request: HttpRequest, revision: Revision) -> HttpResponse:
    try:
        job = fetch_and_run(revision)
    except InputError as error:
        messages.error(request, str(error))
        return redirect("editor:rule", revision.task_id)
    activity.log(request, revision.task.project, f"asked to run {revision.task} again")
    return redirect(job)


@require_POST
def run_again(request: HttpRequest, pk: int) -> HttpResponse:
    return _run(request, get_object_or_404(LinkTask, pk=pk).revisions.all()[0])


@require_POST
def rename_task(request: HttpRequest, pk: int) -> HttpResponse:
    task = get_object_or_404(LinkTask, pk=pk)
    if (before := rename(request, task)) is not None:
        activity.log(request, task.project, f"renamed the link task “{before}” to “{task}”")
    return redirect(task)
