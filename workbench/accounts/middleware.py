from collections.abc import Callable
from typing import Any
from urllib.parse import urlsplit

from django.contrib.auth.middleware import LoginRequiredMiddleware
from django.http import HttpRequest, HttpResponseRedirect
from django.urls import reverse
from django_htmx.http import HttpResponseClientRedirect

from workbench.ui.requests import is_fragment


class SignInRequired(LoginRequiredMiddleware):
    """Every view needs a login. A fragment's request takes the whole page there, not the fragment."""

    def handle_no_permission(self, request: HttpRequest, view_func: Callable[..., Any]) -> Any:
        wanted = _wanted_page(request)
        url = reverse("accounts:signed-out", query={"next": wanted} if wanted not in ("", "/") else None)
        return HttpResponseClientRedirect(url) if is_fragment(request) else HttpResponseRedirect(url)


def _wanted_page(request: HttpRequest) -> str:
    """A fragment or a posted form is no place to return to, but the page that sent it is."""
    if request.method == "GET" and not is_fragment(request):
        return request.get_full_path()
    try:
        page = urlsplit(request.headers.get("HX-Current-URL") or request.headers.get("Referer", ""))
    except ValueError:
        return ""
    return page._replace(scheme="", netloc="").geturl()
