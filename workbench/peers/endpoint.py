"""The SOAP endpoint of both roles. The token tells which role is meant, and for which peer."""

import logging

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.crypto import constant_time_compare
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods

from triples.errors import InputError
from workbench.peers import feed, incoming, soap, wsdl
from workbench.peers.messages import (
    Acknowledgement,
    ChangeNotification,
    GetChanges,
    LinkDeletionNotification,
    LinkNotification,
    Message,
)
from workbench.peers.models import Connection, Grant, digest

logger = logging.getLogger(__name__)


@login_not_required
@csrf_exempt
@require_http_methods(["GET", "HEAD", "POST"])
def endpoint(request: HttpRequest) -> HttpResponse:
    if request.method != "POST":
        return HttpResponse(wsdl.describe(request.build_absolute_uri(request.path)), soap.CONTENT_TYPE)
    if not (peer := _peer(request)):
        cause = "The token is missing, wrong or revoked. Ask the owner of the dataset for a new one."
        response = _fault(cause, "Client", 401)
        response["WWW-Authenticate"] = "Bearer"
        return response
    try:
        message = soap.read(request.read(soap.MAX_BODY + 1))
        reply = _as_target(peer, message) if isinstance(peer, Grant) else _as_source(peer, message)
        return HttpResponse(soap.write(reply), soap.CONTENT_TYPE)
    except InputError as error:
        return _fault(str(error), error.code if isinstance(error, soap.FaultError) else "Client")
    except Exception:
        logger.exception("A message from %s could not be handled", peer)
        return _fault("Moorline could not handle this message. Send it again later.", "Server")


def _fault(cause: str, code: str, status: int = 500) -> HttpResponse:
    response = HttpResponse(soap.write_fault(cause, code), soap.CONTENT_TYPE, status)
    # SOAP 1.1 wants status 500 for a client's mistake too, which Django would log as a crash.
    response._has_been_logged = True  # type: ignore[attr-defined]
    return response


def _peer(request: HttpRequest) -> Grant | Connection | None:
    scheme, _, token = request.headers.get("Authorization", "").strip().partition(" ")
    if scheme.lower() != "bearer" or not (token := token.strip()):
        return None
    subscribed = Connection.objects.exclude(endpoint="")
    return Grant.objects.filter(token_hash=digest(token), revoked=False).first() or next(
        (each for each in subscribed if constant_time_compare(each.callback_token, token)), None
    )


def _as_target(grant: Grant, message: Message) -> Message:
    Grant.objects.filter(pk=grant.pk).update(heard=timezone.now())
    if isinstance(message, GetChanges):
        return feed.changes_for(grant.feed, message)
    if isinstance(message, LinkNotification | LinkDeletionNotification):
        return incoming.receive(grant, message)
    raise InputError("This token is for LinkNotification, LinkDeletionNotification and GetChanges only.")


def _as_source(connection: Connection, message: Message) -> Message:
    if not isinstance(message, ChangeNotification):
        raise InputError("This token is for ChangeNotification only.")
    # It lists the watched changes alone. Our copy needs them all, so the next round fetches the whole range.
    is_new = Connection.objects.filter(pk=connection.pk, known__lt=message.latest).update(
        known=message.latest
    )
    return Acknowledgement(connection.applied, repeated=not is_new)
