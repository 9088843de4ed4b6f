"""The one check that every page, fragment and download passes, and the log of what it let through."""

from collections.abc import Callable
from dataclasses import dataclass
from http import HTTPStatus
from typing import Any

from django.apps import apps
from django.contrib import messages
from django.contrib.messages.storage.base import Message
from django.core.exceptions import PermissionDenied
from django.db.models import F, Model
from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.deprecation import MiddlewareMixin

from workbench.projects import access, activity
from workbench.projects.models import Project, Role
from workbench.projects.routes import BY_TOKEN, QUEUES, ROUTES, Outside, Route
from workbench.ui.requests import posted_name, user_of

FILES_NAMED = 3


@dataclass(frozen=True)
class Admission:
    route: Route
    subject: Model
    project: Project
    role: Role
    unread: int  # messages that earlier requests left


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

    def process_response(self, request: HttpRequest, response: HttpResponseBase) -> HttpResponseBase:
        admitted = _admission(request)
        if admitted and admitted.route.did and _succeeded(request, response, admitted.unread):
            did = admitted.route.did.format(
                it=admitted.subject, name=posted_name(request), files=file_names(request)
            )
            activity.record(admitted.project, user_of(request), did)
        return response


def _admit(request: HttpRequest, route: Route, parts: dict[str, Any]) -> Admission:
    subject = route.subject or QUEUES.get(parts["kind"])
    if subject is None:
        raise Http404
    records = apps.get_model(subject.model).objects.annotate(within=F(subject.project))
    first, *others = (get_object_or_404(records, pk=parts[key]) for key in route.keys)
    if any(other.within != first.within for other in others):
        raise Http404
    project = get_object_or_404(Project, pk=first.within)
    needed = route.read if request.method in ("GET", "HEAD") else route.write
    role = access.require(user_of(request), project, needed)
    return Admission(route, first, project, role, len(_messages(request)))


def _admission(request: HttpRequest) -> Admission | None:
    return getattr(request, "admission", None)


def _succeeded(request: HttpRequest, response: HttpResponseBase, unread: int) -> bool:
    """A view redirects after a change. If it refuses one, it draws its form again or leaves a warning."""
    if request.method != "POST" or response.status_code != HTTPStatus.FOUND:
        return False
    return all(message.level < messages.WARNING for message in _messages(request)[unread:])


def _messages(request: HttpRequest) -> list[Message]:
    storage: Any = messages.get_messages(request)
    waiting = list(storage)
    storage.used = False  # they are still to be shown
    return waiting


def file_names(request: HttpRequest) -> str:
    names = [str(file.name) for _, files in request.FILES.lists() for file in files]
    more = len(names) - FILES_NAMED
    return ", ".join(names[:FILES_NAMED]) + (f" and {more:,} more" if more > 0 else "")


def role_in(request: HttpRequest) -> int:
    """The user's role in the project of this page, or 0 on a page of no project."""
    return admitted.role if (admitted := _admission(request)) else 0


def may(request: HttpRequest) -> dict[str, Any]:
    """Lets templates leave out the controls that the gate would refuse."""
    role = role_in(request)
    return {"may": {"review": role >= Role.REVIEWER, "edit": role >= Role.EDITOR, "own": role >= Role.OWNER}}
