"""A project's log of who did what.

The code that makes a change writes its line, and writes none if nothing changed. A view that only
queues a job words its line as a request, because the job may yet fail.
"""

from datetime import timedelta

from django.contrib.auth.models import User
from django.db.models import F
from django.http import HttpRequest
from django.utils import timezone

from workbench.projects.models import Project
from workbench.ui.requests import user_of

SITTING = timedelta(hours=1)
FILES_NAMED = 3


def record(project: Project, user: User | None, text: str) -> None:
    """Adds a line, whose text follows the user's name. There is no user if no person asked for the change."""
    project.activities.create(user=user, text=text)


def log(request: HttpRequest, project: Project, text: str) -> None:
    """Adds a line in the name of the user who sent the request."""
    record(project, user_of(request), text)


def file_names(request: HttpRequest) -> str:
    """Names the first few files that the request uploaded, and counts the rest."""
    names = [str(file.name) for _, files in request.FILES.lists() for file in files]
    more = len(names) - FILES_NAMED
    return ", ".join(names[:FILES_NAMED]) + (f" and {more:,} more" if more > 0 else "")


def tally(project: Project, user: User, text: str, pairs: int) -> None:
    """For what a reviewer does hundreds of times: one line an hour, which counts the pairs."""
    line = project.activities.filter(user=user, text=text, created__gt=timezone.now() - SITTING)
    if not line.update(pairs=F("pairs") + pairs):
        project.activities.create(user=user, text=text, pairs=pairs)
