"""Deleting a project."""

import shutil
from pathlib import Path

from django.db import IntegrityError, OperationalError, transaction
from django.db.models import Q

from workbench.jobs.running import cancel
from workbench.peers.models import Outbox
from workbench.projects.models import Project

ATTEMPTS = 5


def delete_project(project: Project) -> None:
    """Records go first, so that a crash leaves only files, which are swept.

    A running job stops at its next report, and its worker removes what it has written since.
    """
    for job in project.jobs.unfinished():
        cancel(job)
    for attempt in range(1, ATTEMPTS + 1):
        try:
            _delete_records(project)
            break
        except (IntegrityError, OperationalError):  # a job or a person added a record meanwhile
            if attempt == ATTEMPTS:
                raise
    remove(project.folder)


@transaction.atomic
def _delete_records(project: Project) -> None:
    ours = Q(grant__feed__dataset__project=project) | Q(connection__linkset__project=project)
    outboxes = list(Outbox.objects.filter(ours).values_list("pk", flat=True))
    Project.objects.filter(pk=project.pk).delete()
    Outbox.objects.filter(pk__in=outboxes).delete()


def remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path, ignore_errors=True)
    else:
        path.unlink(missing_ok=True)
