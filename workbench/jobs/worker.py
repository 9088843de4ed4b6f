"""The processes that run jobs and keep the schedule."""

import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from typing import Any, NoReturn

from celery.beat import Scheduler, Service
from django.conf import settings
from django.db import close_old_connections
from django.utils import timezone
from django.utils.module_loading import import_string

from workbench.disk import locked
from workbench.jobs import running, shards, watch
from workbench.jobs.messages import RUN_JOB, RUN_SHARD, celery
from workbench.jobs.models import Job, Jobs, Role, Shard, Shards

SMALL_AT_ONCE = 3
THREADS = 24  # most of them wait for a turn
PATIENCE = 1  # seconds that a message waits for its turn here, before another worker is offered it

logger = logging.getLogger(__name__)


def work(large_at_once: int, *, with_server: bool = False) -> None:
    """Run jobs. A server's own worker keeps the schedule too, and stops when its standard input closes."""
    _declare_tasks(large_at_once)
    _stop_on_signals()
    watch.show_life(Role.WORKER)
    watch.remind(everything=True)
    _in_thread(_repeat, lambda: watch.show_life(Role.WORKER))
    _in_thread(_repeat, watch.recover, watch.remind)
    if with_server:
        _in_thread(_stop_with_server)
        _in_thread(_keep_schedule)
    # Threads, because Polars can hang in a forked child. Without a prefetch limit, because at that limit
    # the filesystem transport sleeps for seconds.
    alone = {"without_gossip": True, "without_mingle": True, "without_heartbeat": True}
    celery.WorkController(pool_cls="threads", concurrency=THREADS, prefetch_multiplier=0, **alone).start()


def beat() -> None:
    _stop_on_signals()
    watch.show_life(Role.BEAT)
    _in_thread(_repeat, lambda: watch.show_life(Role.BEAT))
    _keep_schedule()


def _declare_tasks(large_at_once: int) -> None:
    # Large work has turns of its own, so however much of it waits, small jobs pass it.
    small, large = threading.Semaphore(SMALL_AT_ONCE), threading.Semaphore(large_at_once)

    def in_turn(task: Any, turns: threading.Semaphore, row: Jobs | Shards, run: Callable[[], None]) -> None:
        if not row.ready().update(heartbeat=timezone.now()):
            return
        if not turns.acquire(timeout=PATIENCE):
            raise task.retry(countdown=0)
        try:
            run()
        finally:
            turns.release()

    def run_job(task: Any, pk: int) -> None:
        row = Job.objects.filter(pk=pk)
        in_turn(task, small if row.filter(most_shards=0).exists() else large, row, lambda: running.run(pk))

    def run_shard(task: Any, pk: int) -> None:
        in_turn(task, large, Shard.objects.filter(pk=pk), lambda: shards.run(pk))

    celery.task(run_job, name=RUN_JOB, bind=True, max_retries=None, ignore_result=True)
    celery.task(run_shard, name=RUN_SHARD, bind=True, max_retries=None)
    celery.task(_run_periodic, name="moorline.periodic", ignore_result=True)


def _run_periodic(path: str) -> None:
    if path in settings.PERIODIC:
        with locked(path) as ours:  # so that a slow round never occupies more than one thread
            if ours:
                import_string(path)()


def _keep_schedule() -> None:
    """Celery beat, with no file of its own: the database knows what is due."""
    for path, seconds in settings.PERIODIC.items():
        call = celery.signature("moorline.periodic", [path], ignore_result=True)
        celery.add_periodic_task(seconds, call, name=path)
    _repeat(lambda: Service(celery, scheduler_cls=Scheduler).start())


def _repeat(*steps: Callable[[], None]) -> NoReturn:
    while True:
        for step in steps:
            try:
                step()
            except Exception as error:  # the database or the broker may be back next time
                logger.warning("A routine step failed, and will be tried again: %s", error)
                close_old_connections()
        time.sleep(settings.PRESUMED_DEAD.total_seconds() / 5)


def _in_thread(function: Callable[..., Any], *arguments: Any) -> None:
    threading.Thread(target=function, args=arguments, daemon=True).start()


def _stop_on_signals() -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: _in_thread(_stop))


def _stop_with_server() -> None:
    sys.stdin.read()
    _stop()


def _stop() -> None:
    try:
        watch.hand_back()
    finally:
        os._exit(0)  # a thread inside Polars cannot be interrupted, and jobs are safe to repeat
