"""A project's log of who did what."""

from django.contrib.auth.models import User

from workbench.projects.models import Project


def record(project: Project, user: User, text: str) -> None:
    project.activities.create(user=user, text=text)
