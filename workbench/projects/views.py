"""Creating and renaming a project, and reading its log."""

from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from workbench.projects import access, activity
from workbench.projects.models import Project
from workbench.ui.paging import page_of
from workbench.ui.requests import posted_name, rename, searched, user_of


@require_POST
def create(request: HttpRequest) -> HttpResponse:
    return redirect(access.create_project(posted_name(request) or "Untitled project", user_of(request)))


@require_POST
def rename_project(request: HttpRequest, pk: int) -> HttpResponse:
    project = get_object_or_404(Project, pk=pk)
    if (before := rename(request, project)) is not None:
        activity.log(request, project, f"renamed the project from “{before}” to “{project}”")
    return redirect(project)


def log(request: HttpRequest, pk: int) -> HttpResponse:
    project = get_object_or_404(Project, pk=pk)
    found = project.activities.select_related("user")
    for word in searched(request).split():
        found = found.filter(Q(text__icontains=word) | Q(user__username__icontains=word))
    context = {"project": project, "page": page_of(request, found, 50)}
    return render(request, "projects/activity.html", context)
