"""A project's log of who did what."""

from datetime import timedelta

from django.contrib.auth.models import User
from django.db.models import F
from django.utils import timezone

from workbench.projects.models import Project

SITTING = timedelta(hours=1)


def record(project: Project, user: User, text: str) -> None:
    project.activities.create(user=user, text=text)


def tally(project: Project, user: User, text: str, pairs: int) -> None:
    """For what a reviewer does hundreds of times: one line an hour, which counts the pairs."""
    line = project.activities.filter(user=user, text=text, created__gt=timezone.now() - SITTING)
    if not line.update(pairs=F("pairs") + pairs):
        project.activities.create(user=user, text=text, pairs=pairs)
