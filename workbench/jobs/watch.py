"""What every worker does now and then, so that no job is lost with a process or a message."""

import os
import socket
from contextlib import suppress
from datetime import timedelta
from pathlib import Path
from shutil import rmtree
from typing import Any

from django.conf import settings
from django.db.models import F, Q
from django.utils import timezone

from workbench.disk import lock_file, locked
from workbench.jobs import running
from workbench.jobs.models import Job, Jobs, Process, Role, Shard, Shards, State, Work

MAX_ATTEMPTS = 5
PRESUMED_FROZEN = timedelta(minutes=15)  # with its lock held, and no heartbeat
STALE = timedelta(days=1)


def show_life(role: Role) -> None:
    now = timezone.now()
    Process.objects.update_or_create(role=role, **_this_process(), defaults={"heartbeat": now})
    for work in list(running.in_hand):
        _row(work).update(heartbeat=now)


def recover() -> None:
    """Queue again the work of dead workers, or give it up if it has outlived too many."""
    silent = Q(heartbeat__lt=timezone.now() - settings.PRESUMED_DEAD)
    abandoned: list[Job | Shard] = [*Job.objects.in_hand().filter(silent)]
    for work in [*abandoned, *Shard.objects.in_hand().filter(silent)]:
        job = Job.objects.filter(pk=work.job_id if isinstance(work, Shard) else work.pk)
        with locked(work.lock) as free:
            row = _row(work).in_hand().filter(silent)
            if not free:
                if row.filter(heartbeat__lt=timezone.now() - PRESUMED_FROZEN).exists():
                    running.end(job, State.FAILED, error="The worker stopped responding. Restart it.")
            elif row.filter(attempts__gte=MAX_ATTEMPTS).exists():
                error = f"The worker stopped {work.attempts} times in this job. It may be short of memory."
                running.end(job, State.FAILED, error=error)
            elif row.update(state=State.WAITING, heartbeat=None):
                running.end(job.filter(cancel_requested=True), State.CANCELLED)


def remind(*, everything: bool = False) -> None:
    """Send another message for the work whose own seems lost."""
    now = timezone.now()
    lost = Q() if everything else Q(heartbeat=None) | Q(heartbeat__lt=now - settings.PRESUMED_DEAD)
    stuck = Job.objects.ready().filter(lost) | Job.objects.filter(
        pk__in=Shard.objects.ready().filter(lost).values("job"), paused=True
    )
    for job in stuck.order_by("pk"):
        Job.objects.filter(pk=job.pk).ready().update(heartbeat=now)
        running.wake(job)


def hand_back() -> None:
    """Leave this process's work for the next worker. It does not count as an attempt."""
    for work in list(running.in_hand):
        _row(work).in_hand().update(state=State.WAITING, attempts=F("attempts") - 1, heartbeat=None)
    Process.objects.filter(**_this_process()).delete()


def sweep() -> None:
    """Delete what ended jobs and dead processes have left behind."""
    # Listed first, so that what a new job creates meanwhile is not among them.
    folders = list(Path(settings.HOME, "scratch").glob("*"))
    locks = [*lock_file("").glob("job-*"), *lock_file("").glob("shard-*")]
    jobs = list(Job.objects.unfinished())
    for folder in {*folders} - {job.scratch for job in jobs}:
        rmtree(folder, ignore_errors=True)
    Shard.objects.filter(job__finished__isnull=False).delete()
    for file in {*locks} - {lock_file(work.lock) for work in [*jobs, *Shard.objects.all()]}:
        with locked(file.name) as free:
            if free:
                file.unlink(missing_ok=True)
    long_ago = timezone.now() - STALE
    Process.objects.filter(heartbeat__lt=long_ago).delete()
    for path in [*Path(settings.HOME, "tmp").glob("*"), *Path(settings.HOME, "results").glob("*")]:
        with suppress(FileNotFoundError):
            if max(each.stat().st_mtime for each in [path, *path.rglob("*")]) < long_ago.timestamp():
                rmtree(path) if path.is_dir() else path.unlink()


def _row(work: Work) -> Jobs | Shards:
    return (Shard.objects if isinstance(work, Shard) else Job.objects).filter(pk=work.pk)


def _this_process() -> dict[str, Any]:
    return {"host": socket.gethostname(), "pid": os.getpid()}
