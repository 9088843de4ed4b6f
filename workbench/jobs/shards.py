"""Splitting a large job into shards, which run on all workers as a Celery chord.

A job's function asks `count` how many shards its work deserves, and gives their calls to `spread`. That
pauses the job. When the shards are done the function is called again from the top, and this time `spread`
returns their results. So whatever comes before `spread` must be cheap, or be found done.

Shards take and return JSON, and pass their data as files in `scratch()`, by names within it.
"""

import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from django.conf import settings
from django.db.models import Avg, F
from django.db.models.functions import Greatest
from django.utils import timezone

from workbench.disk import locked
from workbench.jobs import running
from workbench.jobs.models import Job, Process, Role, Shard, State
from workbench.jobs.names import function_of, name_of, stored_as
from workbench.jobs.running import CancelledError, PausedError

SHARDS_PER_WORKER = 2


def count(function: Callable[..., str], size: int, shard_size: int) -> int:
    """Into how many shards `function` should split work of this size. It is the same at every call.

    Work of more than one `shard_size` is large, and waits for its turn among large jobs even if it stays
    whole. A function that another job calls stays whole, because that job may not bear a second call.
    """
    job, wanted = running.current_job.get(), settings.SHARDS or math.ceil(size / shard_size)
    if job is None or job.function not in stored_as(name_of(function)) or wanted <= 1:
        return 1
    if not job.most_shards:
        # One worker uses all the cores of its machine, and would gain nothing from shards.
        workers = Process.objects.alive(Role.WORKER).count()
        most = settings.SHARDS or (SHARDS_PER_WORKER * workers if workers > 1 else 1)
        Job.objects.filter(pk=job.pk).update(most_shards=most, stage="Waiting for other large jobs")
        raise PausedError
    return min(wanted, job.most_shards)


def scratch() -> Path:
    """The folder that a job shares with its shards. It is deleted when the job ends."""
    folder = _job().scratch
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def spread(
    step: str, function: Callable[..., Any], calls: Sequence[dict[str, Any]], span: tuple[float, float]
) -> list[Any]:
    """The result of `function(progress, **call)` for each call, in their order.

    `step` is unique in the job. The job's progress goes through `span` as the shards do their work.
    """
    job = _job()
    shards = list(job.shards.filter(step=step))
    if not shards:
        common = {"step": step, "function": name_of(function), "start": span[0], "end": span[1]}
        shards = Shard.objects.bulk_create(Shard(job=job, arguments=call, **common) for call in calls)
    if any(shard.state != State.DONE for shard in shards):
        raise PausedError
    return [shard.result for shard in shards]


def run(pk: int) -> None:
    """Run a shard, unless its job has ended or another worker has it."""
    row = Shard.objects.filter(pk=pk)
    with locked(Shard(pk=pk).lock) as ours:
        claim = {"state": State.RUNNING, "attempts": F("attempts") + 1, "heartbeat": timezone.now()}
        if ours and row.ready().update(**claim) and (shard := row.select_related("job").first()):
            _call(shard)


def _call(shard: Shard) -> None:
    row = Shard.objects.filter(pk=shard.pk).in_hand()
    job = Job.objects.filter(pk=shard.job_id, key=shard.job.key).unfinished()

    def report(stage: str, done: float) -> None:
        row.update(progress=done)
        share = shard.job.shards.filter(step=shard.step).aggregate(share=Avg("progress"))["share"] or 0
        progress = Greatest("progress", shard.start + (shard.end - shard.start) * share)
        if not job.filter(cancel_requested=False).update(stage=stage, progress=progress):
            raise CancelledError

    try:
        with running.working_on(shard, shard.job):
            result = function_of(shard.function)(running.throttled(report), **shard.arguments)
        row.update(state=State.DONE, progress=1, result=result)
    except CancelledError:
        running.end(job, State.CANCELLED)
    except BaseException as error:
        if job.exists():  # or else the error only says that its scratch folder is gone
            running.end(job, State.FAILED, error=running.in_plain_words(error, shard.job))


def _job() -> Job:
    if (job := running.current_job.get()) is None:
        raise RuntimeError("Only a job has shards.")
    return job
