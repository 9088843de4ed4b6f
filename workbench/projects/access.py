"""Who may do what in a project. Pages and the API both ask here."""

from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import QuerySet
from django.http import Http404

from workbench.projects import activity
from workbench.projects.models import Project, Role


def role_of(user: User, project: Project) -> Role | None:
    """An administrator owns every project."""
    if user.is_superuser:
        return Role.OWNER
    role = project.memberships.filter(user=user).values_list("role", flat=True).first()
    return Role(role) if role else None


def require(user: User, project: Project, needed: Role) -> Role:
    """The user's role, if it is enough. To an outsider the project does not exist."""
    if (role := role_of(user, project)) is None:
        raise Http404
    if role < needed:
        raise PermissionDenied(
            f"This needs the role of {needed.label.lower()}. Yours is {role.label.lower()}."
        )
    return role


def visible_to(user: User) -> QuerySet[Project]:
    return Project.objects.all() if user.is_superuser else Project.objects.filter(memberships__user=user)


@transaction.atomic
def create_project(name: str, owner: User) -> Project:
    project = Project.objects.create(name=name)
    project.memberships.create(user=owner, role=Role.OWNER)
    activity.record(project, owner, "created the project")
    return project
