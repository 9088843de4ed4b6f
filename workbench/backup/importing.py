"""From an archive to a new project."""

import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any

from django.contrib.auth.models import User
from django.core.files import File
from django.core.files.storage import FileSystemStorage
from django.db import transaction
from django.db.models import QuerySet

from triples.errors import InputError
from triples.files.archives import unpacked
from triples.progress import Progress
from workbench.backup.deleting import delete_project, remove
from workbench.backup.format import read_manifest, upgrade
from workbench.backup.reading import check_whole, read_into
from workbench.changes.comparing import compare_neighbours
from workbench.jobs.models import Job, State
from workbench.jobs.running import start
from workbench.linksets.checking import check_of
from workbench.linksets.following import NotComparedError
from workbench.projects import activity
from workbench.projects.access import create_project
from workbench.projects.models import Project
from workbench.ui.requests import on_disk


def start_import(upload: "File[Any]", user: User) -> Job:
    """Queue the import into a new project of the user's. What is plainly no archive is refused at once."""
    with on_disk(upload) as path:  # type: ignore[arg-type]
        project, key = new_project(path, user), uuid.uuid4().hex
        try:
            with path.open("rb") as file:
                FileSystemStorage(project.folder / "imports" / key).save(path.name, _Movable(file))
            title = f"Import {path.name}"
            return start(project, title, run, pk=project.pk, user=user.pk, key=key, file=path.name)
        except BaseException:
            delete_project(project)
            raise


class _Movable(File):  # type: ignore[type-arg]
    """A storage moves such a file where it would copy another."""

    def temporary_file_path(self) -> str:
        return str(self.name)


def new_project(archive: Path, owner: User) -> Project:
    name = " ".join("".join(filter(str.isprintable, read_manifest(archive, archive.name).name)).split())
    if owner.memberships.filter(project__name=name).exists():
        name = f"{name:.190} (copy)"
    return create_project(name[:200] or "Untitled project", owner)


def run(progress: Progress, *, pk: int, user: int, key: str, file: str) -> str:
    project = Project.objects.get(pk=pk)
    upload = project.folder / "imports" / key
    if not project.activities.filter(user=user, text=_log_line(file)).exists():
        read_archive(project, upload / file, User.objects.get(pk=user), progress)
    remove(upload)
    return project.get_absolute_url()


def read_archive(project: Project, archive: Path, user: User, progress: Progress) -> None:
    """Fill a new project with all of the archive, or with none of it."""
    manifest = read_manifest(archive, archive.name)
    progress("Unpacking", 0)
    with unpacked(archive) as folder:
        progress("Checking", 0.6)
        check_whole(folder, manifest, archive.name)
        upgrade(folder, manifest)
        progress("Storing the records", 0.7)
        placed: list[Path] = []
        try:
            with transaction.atomic():
                read_into(project, folder, manifest, archive.name, placed)
                activity.record(project, user, _log_line(archive.name))
                _resume(project, archive.name)
        except BaseException:
            for path in placed:
                remove(path)
            raise


def _log_line(file: str) -> str:
    return f"imported the project from {file}"


def _resume(project: Project, archive: str) -> None:
    """Start the jobs for what an archive leaves out."""
    try:
        for dataset in project.datasets.all():
            compare_neighbours(dataset)
        for linkset in project.linksets.all():
            with suppress(NotComparedError):
                check_of(linkset)
    except (KeyError, TypeError) as error:
        raise InputError(f"is damaged: its records lack {error}. Nothing was imported.", archive) from error


def failed_imports() -> QuerySet[Job]:
    """Their projects exist only to hold the job, unless someone has put something else in one."""
    stopped = Job.objects.named("import-project").filter(state__in=[State.FAILED, State.CANCELLED])
    return stopped.filter(project__ledger=None, project__link_tasks=None)
