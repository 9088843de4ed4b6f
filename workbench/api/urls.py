from collections.abc import Callable
from http import HTTPStatus
from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponseBase
from django.urls import URLPattern, include, path, re_path
from django.views.decorators.csrf import csrf_exempt

from workbench.api import views
from workbench.api.errors import refusal
from workbench.api.root import api


def _without_session(view: Callable[..., HttpResponseBase]) -> Callable[..., HttpResponseBase]:
    """Operations go by the token alone. The API's description is no secret."""

    @login_not_required
    @csrf_exempt
    def wrapper(request: HttpRequest, **parts: Any) -> HttpResponseBase:
        response = view(request, **parts)
        if response.status_code == HTTPStatus.METHOD_NOT_ALLOWED:  # which django-ninja says in plain text
            return refusal(405, f"This path takes {response['Allow']}.", Allow=response["Allow"])
        return response

    return wrapper


def _unknown(request: HttpRequest) -> HttpResponseBase:
    return refusal(404, "The API has no such path. Those that it has are listed at /api/.")


_operations = [
    URLPattern(each.pattern, _without_session(each.callback), name=each.name)
    for each in (*api.urls[0], re_path("", _unknown, name="unknown"))
    if isinstance(each, URLPattern)
]
_pages = [path("", views.tokens, name="list"), path("<int:pk>/revoke/", views.revoke, name="revoke")]

urlpatterns = [path("api/", include((_operations, "api"))), path("tokens/", include((_pages, "tokens")))]
