"""What holds for every response."""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.utils.deprecation import MiddlewareMixin

from triples.errors import InputError
from workbench.disk import DISK_FULL, is_disk_full

View = Callable[[HttpRequest], HttpResponseBase]

# Should users' text ever reach a page as markup, it can still do nothing.
POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "form-action 'self'; base-uri 'none'"
)


def content_security_policy(get_response: View) -> View:
    """Other sites may frame only a view that has Django's `xframe_options_exempt`."""

    def respond(request: HttpRequest) -> HttpResponseBase:
        response = get_response(request)
        framing = "" if getattr(response, "xframe_options_exempt", False) else "; frame-ancestors 'none'"
        response.headers.setdefault("Content-Security-Policy", POLICY + framing)
        return response

    return respond


def fresh_pages(get_response: View) -> View:
    """Back would otherwise show a page as it was before the user changed it."""

    def respond(request: HttpRequest) -> HttpResponseBase:
        response = get_response(request)
        if request.method == "GET" and response.get("Content-Type", "").startswith("text/html"):
            response.headers.setdefault("Cache-Control", "no-store")
        return response

    return respond


class PlainErrors(MiddlewareMixin):
    """Answers with the cause, where a view failed for a reason that the user can mend."""

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if isinstance(error, InputError):
            return render(request, "422.html", {"error": error}, status=422)
        if is_disk_full(error):
            return HttpResponse(DISK_FULL, "text/plain; charset=utf-8", status=507)
        return None
