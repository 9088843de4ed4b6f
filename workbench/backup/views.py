from datetime import UTC, datetime

from django.contrib import messages
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from triples.errors import InputError
from workbench.backup.deleting import delete_project
from workbench.backup.exporting import archive_of, start_export
from workbench.backup.importing import failed_imports, start_import
from workbench.jobs.models import Job
from workbench.projects.models import Project
from workbench.ui.downloads import attachment
from workbench.ui.requests import posted_name, user_of


def backup(request: HttpRequest, pk: int) -> HttpResponse:
    project = get_object_or_404(Project, pk=pk)
    context: dict[str, object] = {"project": project}
    if (archive := archive_of(project)).exists():
        context |= {"size": archive.stat().st_size, "written": _written(project)}
    return render(request, "backup/backup.html", context)


@require_POST
def export(request: HttpRequest, pk: int) -> HttpResponse:
    return redirect(start_export(get_object_or_404(Project, pk=pk), user_of(request)))


def download(request: HttpRequest, pk: int) -> FileResponse:
    project = get_object_or_404(Project, pk=pk)
    try:
        return attachment(f"{project} {_written(project):%Y-%m-%d}.moorline.zip", archive_of(project))
    except FileNotFoundError:
        raise Http404 from None


def _written(project: Project) -> datetime:
    return datetime.fromtimestamp(archive_of(project).stat().st_mtime, UTC)


@require_POST
def delete(request: HttpRequest, pk: int) -> HttpResponse:
    project = get_object_or_404(Project, pk=pk)
    if posted_name(request) != " ".join(project.name.split()):
        messages.error(request, "Nothing was deleted, because that is not the project's name.")
        return redirect("backup:backup", pk)
    delete_project(project)
    messages.success(request, f"{project} is deleted.")
    return redirect("overview:home")


def upload(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        try:
            if not (archive := request.FILES.get("archive")):
                raise InputError("Choose an archive.")
            return redirect("backup:importing", start_import(archive, user_of(request)).pk)
        except InputError as error:
            messages.error(request, str(error))
    return render(request, "backup/import.html")


def importing(request: HttpRequest, pk: int) -> HttpResponse:
    """The job's page, except that a failed import takes its empty project with it."""
    job = get_object_or_404(Job, pk=pk)
    if job.is_unfinished:
        return render(request, "backup/importing.html", {"job": job})
    if failed_imports().filter(pk=pk).exists():
        delete_project(job.project)
        messages.error(request, job.error or "The import was cancelled.")
        return redirect("backup:import")
    return redirect(job)
