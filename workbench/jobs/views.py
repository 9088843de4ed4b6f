from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST
from django_htmx.http import HttpResponseClientRefresh

from workbench.jobs import running
from workbench.jobs.models import Job, Process, Role, State
from workbench.projects import activity
from workbench.projects.models import Project
from workbench.ui.paging import page_of
from workbench.ui.requests import is_fragment, searched


@login_not_required
def health(request: HttpRequest) -> HttpResponse:
    """For a monitor. It answers only if the database does."""
    return JsonResponse({"workers": Process.objects.alive(Role.WORKER).count()})


def jobs(request: HttpRequest, pk: int) -> HttpResponse:
    project = get_object_or_404(Project, pk=pk)
    found = project.jobs.filter(title__icontains=searched(request))
    return render(request, "jobs/list.html", {"project": project, "page": page_of(request, found)})


def job(request: HttpRequest, pk: int) -> HttpResponse:
    """The job's page. It polls itself, and gives way to the result."""
    job = get_object_or_404(Job, pk=pk)
    if is_fragment(request) and not job.is_unfinished:
        return HttpResponseClientRefresh()  # unlike a redirect, this leaves nothing for Back to land on
    if job.result_url:
        return redirect(job.result_url)
    template = "jobs/_status.html" if is_fragment(request) else "jobs/job.html"
    return render(request, template, {"project": job.project, "job": job})


@require_POST
def cancel(request: HttpRequest, pk: int) -> HttpResponse:
    job = get_object_or_404(Job, pk=pk)
    running.cancel(job)
    if job.is_unfinished and not job.cancel_requested:  # The record still shows the job as it was.
        activity.log(request, job.project, f"cancelled the job “{job}”")
    return redirect(job)


@require_POST
def retry(request: HttpRequest, pk: int) -> HttpResponse:
    job = get_object_or_404(Job, pk=pk)
    if "skip_invalid" in request.POST and job.can_skip_lines:
        job.arguments["skip_invalid"] = True
    if job.state in (State.FAILED, State.CANCELLED):
        running.retry(job)
        activity.log(request, job.project, f"tried the job “{job}” again")
    return redirect(job)
