"""The periodic round: number changes, publish links, deliver, poll, and start the jobs that are due.

All that is owed stands in the database, so a round that is missed or cut short loses nothing.
"""

import logging
from collections.abc import Callable, Iterable
from datetime import timedelta
from typing import TypeVar

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from triples.errors import InputError
from workbench.changes.models import Comparison
from workbench.jobs.models import UNFINISHED, State
from workbench.jobs.running import start
from workbench.peers import outbox
from workbench.peers.feed import advance
from workbench.peers.following import catch_up, recompute
from workbench.peers.messages import GetChanges
from workbench.peers.models import Connection, Feed, Outbox
from workbench.peers.publishing import publish

# How long a round keeps an outbox to itself. After that it is presumed to have died.
LEASE = timedelta(seconds=30)

Row = TypeVar("Row")
logger = logging.getLogger(__name__)


def run() -> None:
    now = timezone.now()
    _each(advance, Feed.objects.filter(grants__revoked=False).distinct())
    _each(publish, Connection.objects.all())
    owing = Q(waiting__isnull=False) | Q(connection__next_poll__lte=now)
    _each(_exchange, Outbox.objects.filter(owing, due__lte=now).distinct())
    _each(_start_job, Connection.objects.values_list("pk", flat=True))


def _each(step: Callable[[Row], None], rows: Iterable[Row]) -> None:
    for row in rows:
        try:
            step(row)
        except Exception:  # one peer's trouble must not stop the others
            logger.exception("The round failed for %s", row)


def _exchange(box: Outbox) -> None:
    row = Outbox.objects.filter(pk=box.pk)
    if not row.filter(due=box.due).update(due=timezone.now() + LEASE):
        return
    try:
        outbox.deliver(box)
        if connection := Connection.objects.filter(outbox=box, next_poll__lte=timezone.now()).first():
            _poll(connection)
    except InputError as error:
        outbox.failed(box, error)
    else:
        row.update(due=timezone.now(), failures=0, error="")


def _poll(connection: Connection) -> None:
    latest = outbox.get_changes(connection.outbox, GetChanges(connection.applied + 1, limit=1)).latest
    row, pause = Connection.objects.filter(pk=connection.pk), timedelta(minutes=connection.poll_minutes)
    row.filter(known__lt=latest).update(known=latest)
    row.filter(next_poll=connection.next_poll).update(next_poll=timezone.now() + pause if pause else None)


def _start_job(pk: int) -> None:
    connection = Connection.objects.get(pk=pk)
    linkset, job = connection.linkset, connection.job
    if connection.repaired < connection.applied:
        title, function = f"Recompute the links of {linkset}", recompute
    elif connection.applied < connection.known:
        title, function = f"Fetch the changes to {linkset.target_dataset} from {connection}", catch_up
    else:
        return
    stopped = bool(job and job.state in (State.FAILED, State.CANCELLED))
    # From half a minute, because each try leaves a job in the list.
    if (
        stopped
        and job
        and job.finished
        and timezone.now() < job.finished + outbox.back_off(connection.failed_jobs + 5)
    ):
        return
    with transaction.atomic():
        dataset = linkset.target_dataset_id
        siblings = Connection.objects.filter(linkset__target_dataset=dataset, job__state__in=UNFINISHED)
        comparing = Comparison.objects.filter(
            new__dataset__in=[dataset, linkset.source_dataset_id], job__state__in=UNFINISHED
        )
        row = Connection.objects.filter(pk=pk, applied=connection.applied, repaired=connection.repaired)
        if row.exists() and not siblings.exists() and not comparing.exists():
            row.update(
                job=start(linkset.project, title, function, pk=pk),
                failed_jobs=connection.failed_jobs + stopped,
            )


@transaction.atomic
def hurry(connection: Connection) -> None:
    """Have the next round poll and deliver, whatever the schedule and the back-off say."""
    Outbox.objects.filter(pk=connection.outbox_id, failures__gt=0).update(due=timezone.now())
    row = Connection.objects.filter(pk=connection.pk)
    row.update(next_poll=timezone.now())
    row.exclude(job__state__in=UNFINISHED).update(job=None)
