"""Sending messages: in order, until they are acknowledged."""

import uuid
from dataclasses import replace
from datetime import timedelta

from django.utils import timezone

from triples.errors import InputError
from triples.remote import outbound
from workbench.live.policy import web_policy
from workbench.peers import soap
from workbench.peers.messages import Acknowledgement, ChangeNotification, GetChanges, Message
from workbench.peers.models import Connection, Outbox

DEADLINE = 60  # seconds for one message and its answer
LONGEST_WAIT = 3600  # seconds


def message_id() -> str:
    return uuid.uuid4().urn


def back_off(failures: int) -> timedelta:
    return timedelta(seconds=min(2 ** min(failures, 20), LONGEST_WAIT))


def queue(outbox: Outbox, message: Message) -> None:
    """Call this in the transaction that makes the message true."""
    outbox.waiting.create(action=type(message).__name__, body=soap.write(message))


def deliver(outbox: Outbox) -> None:
    """Send what waits. The first message to fail holds up the rest."""
    while message := outbox.waiting.first():
        reply = _call(outbox, message.action, bytes(message.body))
        if not isinstance(reply, Acknowledgement):
            raise InputError("The peer did not acknowledge the message.")
        # Changes made before a subscription arrived are not notified, so this is how we hear of them.
        Connection.objects.filter(outbox=outbox, known__lt=reply.latest).update(known=reply.latest)
        message.delete()
        succeeded(outbox)


def get_changes(outbox: Outbox, question: GetChanges) -> ChangeNotification:
    reply = _call(outbox, "GetChanges", soap.write(question))
    if not isinstance(reply, ChangeNotification):
        raise InputError("The peer did not answer with a list of changes.")
    return reply


def succeeded(outbox: Outbox) -> None:
    outbox.failures = 0
    Outbox.objects.filter(pk=outbox.pk).update(failures=0, error="")


def failed(outbox: Outbox, error: InputError) -> None:
    failures = outbox.failures + 1
    due = timezone.now() + back_off(failures)
    Outbox.objects.filter(pk=outbox.pk).update(failures=failures, error=str(error), due=due)


def _call(outbox: Outbox, action: str, body: bytes) -> Message:
    headers = {
        "Authorization": f"Bearer {outbox.token}",
        "Content-Type": soap.CONTENT_TYPE,
        "SOAPAction": f'"{soap.NAMESPACE}#{action}"',
    }
    policy = replace(web_policy(), deadline=DEADLINE, max_bytes=soap.MAX_BODY)
    reply = outbound.request("POST", outbox.url, policy, headers=headers, content=body)
    try:
        return soap.read(reply.body)
    except soap.FaultError as fault:
        # The peer's words are shown on a page, and it may quote what it was sent.
        own = Connection.objects.filter(outbox=outbox.pk).values_list("callback_token", flat=True).first()
        words = str(fault).replace(outbox.token, "[token]").replace(own or outbox.token, "[token]")
        raise InputError(f"The peer refused: {words}") from None
    except InputError as error:
        cause = str(error).replace(outbox.token, "[token]")
        raise InputError(
            f"The answer, with status {reply.status}, is not of this protocol. Check the address. {cause}"
        ) from None
