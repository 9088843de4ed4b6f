"""Starting, running, cancelling and recovering jobs.

A job's function takes a progress callback and JSON arguments, and returns the URL of its result. It
must be safe to repeat.
"""

import logging
import time
from collections.abc import Callable
from datetime import timedelta
from typing import Concatenate, ParamSpec

from celery import Celery
from django.db import transaction
from django.db.models import F
from django.utils import timezone
from django.utils.module_loading import import_string

from triples.errors import InputError
from triples.progress import Progress
from workbench.jobs.models import Job, Jobs, State
from workbench.projects.models import Project

MAX_ATTEMPTS = 3
PRESUMED_DEAD = timedelta(seconds=60)  # without a heartbeat
REPORT_EVERY = 0.2  # seconds

Arguments = ParamSpec("Arguments")
logger = logging.getLogger(__name__)

celery = Celery("moorline")
celery.config_from_object("django.conf:settings", namespace="CELERY")

# The jobs that this process is running.
in_hand: set[int] = set()


class CancelledError(Exception):
    pass


def start(
    project: Project,
    title: str,
    function: Callable[Concatenate[Progress, Arguments], str],
    /,
    *unused: Arguments.args,
    **arguments: Arguments.kwargs,
) -> Job:
    """Queue a call of `function`. Its arguments go by keyword."""
    path = f"{function.__module__}.{function.__name__}"
    job = Job.objects.create(project=project, title=title, function=path, arguments=arguments)
    _send(job.pk)
    return job


def _send(pk: int) -> None:
    transaction.on_commit(lambda: celery.send_task("moorline.run", [pk]))


def cancel(job: Job) -> None:
    row = Job.objects.filter(pk=job.pk)
    row.unfinished().update(cancel_requested=True)
    row.filter(state=State.WAITING).update(state=State.CANCELLED, finished=timezone.now())


def retry(job: Job) -> None:
    """Queue a failed or cancelled job again, with the arguments that `job` now has."""
    stopped = Job.objects.filter(pk=job.pk, state__in=[State.FAILED, State.CANCELLED])
    fresh = {"attempts": 0, "progress": 0, "stage": "", "error": "", "cancel_requested": False}
    if stopped.update(state=State.WAITING, arguments=job.arguments, finished=None, **fresh):
        _send(job.pk)


def run(pk: int) -> None:
    """Run a job, unless it was cancelled or another worker has it."""
    row = Job.objects.filter(pk=pk)
    claim = {"state": State.RUNNING, "attempts": F("attempts") + 1, "heartbeat": timezone.now()}
    if not row.filter(state=State.WAITING).update(**claim):
        return
    job = row.get()
    ours = row.filter(state=State.RUNNING, attempts=job.attempts)
    in_hand.add(pk)
    try:
        result_url = import_string(job.function)(_reporter(ours), **job.arguments)
        outcome = {"state": State.DONE, "progress": 1, "result_url": result_url}
    except CancelledError:
        outcome = {"state": State.CANCELLED}
    except InputError as error:
        outcome = {"state": State.FAILED, "error": str(error)}
    except BaseException as error:  # a panic in a native library is no Exception
        logger.exception("Job %s failed", pk)
        outcome = {"state": State.FAILED, "error": f"Moorline could not finish this: {error!r}"}
    finally:
        in_hand.discard(pk)
    ours.update(finished=timezone.now(), **outcome)


def _reporter(row: Jobs) -> Progress:
    last_stage, last_time = "", 0.0

    def report(stage: str, done: float) -> None:
        nonlocal last_stage, last_time
        if stage == last_stage and time.monotonic() - last_time < REPORT_EVERY:
            return
        last_stage, last_time = stage, time.monotonic()
        if not row.filter(cancel_requested=False).update(stage=stage, progress=done):
            raise CancelledError

    return report


def beat() -> None:
    """Show that this process's jobs are alive, and queue again those whose worker died."""
    now = timezone.now()
    running = Job.objects.filter(state=State.RUNNING)
    running.filter(pk__in=list(in_hand)).update(heartbeat=now)
    for job in running.filter(heartbeat__lt=now - PRESUMED_DEAD):
        row = running.filter(pk=job.pk, attempts=job.attempts)
        if job.attempts >= MAX_ATTEMPTS:
            error = f"The worker stopped {job.attempts} times during this job. It may be short of memory."
            row.update(state=State.FAILED, error=error, finished=now)
        elif row.update(state=State.WAITING):
            _send(job.pk)


def hand_back() -> None:
    """Leave this process's jobs for the next worker."""
    Job.objects.filter(pk__in=list(in_hand), state=State.RUNNING).update(state=State.WAITING)


def resend_waiting() -> None:
    """Messages can be lost, and a second message for one job does no harm."""
    for pk in Job.objects.filter(state=State.WAITING).order_by("pk").values_list("pk", flat=True):
        _send(pk)
