"""The one check that every page, fragment and download passes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.apps import apps
from django.core.exceptions import PermissionDenied
from django.db.models import F, Model
from django.http import Http404, HttpRequest
from django.shortcuts import get_object_or_404
from django.utils.deprecation import MiddlewareMixin

from workbench.projects import access
from workbench.projects.models import Project, Role
from workbench.projects.routes import BY_TOKEN, QUEUES, ROUTES, Outside, Route
from workbench.ui.requests import user_of


@dataclass(frozen=True)
class Admission:
    subject: Model
    role: Role


class Gate(MiddlewareMixin):
    def process_view(
        self, request: HttpRequest, view: Callable[..., Any], args: Any, parts: dict[str, Any]
    ) -> None:
        match = request.resolver_match
        assert match
        if match.namespace in BY_TOKEN:
            return
        route = ROUTES.get(match.view_name)
        if route is None:
            raise PermissionDenied("Nobody has been given access to this page.")
        if route is Outside.ADMINISTRATOR and not request.user.is_superuser:
            raise PermissionDenied("This page is for administrators.")
        if isinstance(route, Route):
            request.admission = _admit(request, route, parts)  # type: ignore[attr-defined]


def _admit(request: HttpRequest, route: Route, parts: dict[str, Any]) -> Admission:
    subject = route.subject or (QUEUES[parts["kind"]].subject if parts["kind"] in QUEUES else None)
    if subject is None:
        raise Http404
    records = apps.get_model(subject.model).objects.annotate(within=F(subject.project))
    first, *others = (get_object_or_404(records, pk=parts[key]) for key in route.keys)
    if any(other.within != first.within for other in others):
        raise Http404
    project = get_object_or_404(Project, pk=first.within)
    needed = route.read if request.method in ("GET", "HEAD") else route.write
    role = access.require(user_of(request), project, needed)
    return Admission(first, role)


def _admission(request: HttpRequest) -> Admission | None:
    return getattr(request, "admission", None)


def subject_of(request: HttpRequest) -> Model:
    """Gives the record that the URL of a project's page names."""
    admitted = _admission(request)
    assert admitted
    return admitted.subject


def role_in(request: HttpRequest) -> int:
    """The user's role in the project of this page, or 0 on a page of no project."""
    return admitted.role if (admitted := _admission(request)) else 0


def may(request: HttpRequest) -> dict[str, Any]:
    """Lets templates leave out the controls that the gate would refuse."""
    role = role_in(request)
    return {"may": {"review": role >= Role.REVIEWER, "edit": role >= Role.EDITOR, "own": role >= Role.OWNER}}
