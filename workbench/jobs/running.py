"""Starting, running and cancelling jobs.

A job's function takes a progress callback and JSON arguments, and returns the URL of its result. It
must be safe to repeat.
"""

import logging
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Concatenate, ParamSpec

from django.db import transaction
from django.db.models import F, Q
from django.db.models.functions import Greatest
from django.utils import timezone

from triples.errors import InputError
from triples.progress import Progress
from workbench.disk import DISK_FULL, is_disk_full, locked
from workbench.jobs import messages
from workbench.jobs.models import Job, Jobs, Shard, State, Work, new_key
from workbench.jobs.names import function_of, name_of
from workbench.projects.models import Project

REPORT_EVERY = 0.2  # seconds

Arguments = ParamSpec("Arguments")
logger = logging.getLogger(__name__)

# The jobs and shards that this process is running, and the job that this thread works for.
in_hand: set[Work] = set()
current_job: ContextVar[Job | None] = ContextVar("current_job", default=None)


class CancelledError(Exception):
    pass


class PausedError(Exception):
    """The job gives up its thread, and will be called again from the top."""


def start(
    project: Project,
    title: str,
    function: Callable[Concatenate[Progress, Arguments], str],
    /,
    *unused: Arguments.args,
    **arguments: Arguments.kwargs,
) -> Job:
    """Queue a call of `function`. Its arguments go by keyword."""
    job = project.jobs.create(
        title=title, function=name_of(function), arguments=arguments, heartbeat=timezone.now()
    )
    messages.send(job.pk)
    return job


def cancel(job: Job) -> None:
    row = Job.objects.filter(pk=job.pk)
    row.unfinished().update(cancel_requested=True)
    end(row.filter(Q(state=State.WAITING) | Q(paused=True)), State.CANCELLED)


def retry(job: Job) -> None:
    """Queue a failed or cancelled job again, with the arguments that `job` now has."""
    stopped = Job.objects.filter(pk=job.pk, state__in=[State.FAILED, State.CANCELLED])
    fresh = {"attempts": 0, "progress": 0, "stage": "", "error": "", "cancel_requested": False}
    unsplit = {"most_shards": 0, "key": new_key(), "heartbeat": timezone.now()}
    if stopped.update(state=State.WAITING, arguments=job.arguments, finished=None, **fresh, **unsplit):
        messages.send(job.pk)


def end(row: Jobs, state: State, **outcome: Any) -> None:
    """End the job, if it is still as `row` describes it. Its shards stop at their next report."""
    for job in row.unfinished():
        if state is State.FAILED:
            shutil.rmtree(job.scratch, ignore_errors=True)  # first, since the disk may be too full to write
        with transaction.atomic():
            if not row.unfinished().update(state=state, paused=False, finished=timezone.now(), **outcome):
                return
            job.shards.all().delete()
        shutil.rmtree(job.scratch, ignore_errors=True)


def run(pk: int) -> None:
    """Run a job until it ends or pauses, unless it is not ready or another worker has it."""
    row, claim = Job.objects.filter(pk=pk), {"paused": False, "heartbeat": timezone.now()}
    with locked(Job(pk=pk).lock) as ours:
        if not ours or not (
            row.filter(state=State.WAITING).update(state=State.RUNNING, attempts=F("attempts") + 1, **claim)
            or row.ready().update(**claim)
        ):
            return
        paused = _call(job := row.get(), row.in_hand().filter(key=job.key))
    if not Project.objects.filter(pk=job.project_id).exists():  # it was deleted under the job
        shutil.rmtree(Project(pk=job.project_id).folder, ignore_errors=True)
    elif paused:  # only now, or the next worker could find the lock still held
        wake(job)


def wake(job: Job) -> None:
    if waiting := list(job.shards.ready().values_list("pk", flat=True)):
        Shard.objects.filter(pk__in=waiting).update(heartbeat=timezone.now())
        messages.send_chord(job.pk, waiting)
    else:
        messages.send(job.pk)


def _call(job: Job, row: Jobs) -> bool:
    """Whether the job paused."""

    def report(stage: str, done: float) -> None:
        # A job that was called again passes its first stages again, and the bar should not.
        if not row.filter(cancel_requested=False).update(stage=stage, progress=Greatest("progress", done)):
            raise CancelledError

    try:
        with working_on(job, job):
            result_url = function_of(job.function)(throttled(report), **job.arguments)
    except PausedError:
        if row.filter(cancel_requested=False).update(paused=True):
            return True
        end(row, State.CANCELLED)
    except CancelledError:
        end(row, State.CANCELLED)
    except BaseException as error:  # a panic in a native library is no Exception
        end(row, State.FAILED, error=in_plain_words(error, job))
    else:
        end(row, State.DONE, progress=1, result_url=result_url)
    return False


@contextmanager
def working_on(work: Work, job: Job) -> Iterator[None]:
    in_hand.add(work)
    token = current_job.set(job)
    try:
        yield
    finally:
        current_job.reset(token)
        in_hand.discard(work)


def throttled(report: Progress) -> Progress:
    last_stage, last_time = "", 0.0

    def now_and_then(stage: str, done: float) -> None:
        nonlocal last_stage, last_time
        if stage != last_stage or time.monotonic() - last_time >= REPORT_EVERY:
            last_stage, last_time = stage, time.monotonic()
            report(stage, float(done))

    return now_and_then


def in_plain_words(error: BaseException, job: Job) -> str:
    if is_disk_full(error):
        return DISK_FULL
    if isinstance(error, InputError):
        return str(error).replace("\0", "\ufffd")  # it may quote the file, and PostgreSQL stores no NUL
    logger.error("Job %s failed", job.pk, exc_info=error)
    return f"Moorline could not finish this: {error!r}"
