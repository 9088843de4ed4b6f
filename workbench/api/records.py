"""From an id in a request to its record, for those who may have it."""

from operator import attrgetter
from typing import TypeVar

from django.db.models import Model
from django.http import HttpRequest
from django.shortcuts import get_object_or_404

from workbench.linksets.models import Check
from workbench.projects import activity
from workbench.projects.access import require
from workbench.projects.models import Project, Role
from workbench.replicas.models import Preview
from workbench.ui.requests import user_of

Record = TypeVar("Record", bound=Model)

# The way to the project, where it is not simply `project`.
WAYS: dict[type[Model], str] = {Check: "revision.linkset.project", Preview: "replica.project"}


def project_of(record: Model) -> Project:
    return record if isinstance(record, Project) else attrgetter(WAYS.get(type(record), "project"))(record)


def find(request: HttpRequest, model: type[Record], pk: int, needed: Role) -> Record:
    record = get_object_or_404(model, pk=pk)
    require(user_of(request), project_of(record), needed)
    return record


def log(request: HttpRequest, record: Model, text: str) -> None:
    activity.record(project_of(record), user_of(request), f"{text} (API)")
