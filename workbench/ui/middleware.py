"""The Content-Security-Policy: should users' text ever reach a page as markup, it can still do nothing."""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponseBase

View = Callable[[HttpRequest], HttpResponseBase]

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
