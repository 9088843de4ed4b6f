"""The worker process that `serve` starts, with Celery beat in it. It stops when its standard input closes."""

import logging
import os
import sys
import threading
import time
import warnings

from celery import Celery
from celery.beat import EmbeddedService, Scheduler
from celery.exceptions import SecurityWarning
from django.conf import settings
from django.db import DatabaseError
from django.utils.module_loading import import_string

from workbench.startup import start_django

HEARTBEAT = 5  # seconds


def main() -> None:
    start_django()
    from workbench.jobs import running

    def keep_beating() -> None:
        while True:
            try:
                running.beat()
            except DatabaseError:
                logging.exception("No heartbeat was written")
            time.sleep(HEARTBEAT)

    def stop_with_server() -> None:
        try:
            sys.stdin.read()
            running.hand_back()
        finally:
            os._exit(0)  # a thread inside Polars cannot be interrupted, and jobs are safe to repeat

    for watcher in (keep_beating, stop_with_server):
        threading.Thread(target=watcher, daemon=True).start()
    running.celery.task(name="moorline.run")(running.run)
    running.resend_waiting()
    _start_beat(running.celery)
    # Threads, because Polars can hang in a forked child. Without a prefetch limit, because at that limit
    # the filesystem transport sleeps for seconds.
    options = ["--pool=threads", "--concurrency=2", "--prefetch-multiplier=0"]
    alone = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
    warnings.filterwarnings("ignore", category=SecurityWarning)  # about pickle as root; messages are JSON
    running.celery.worker_main(["--quiet", "worker", *options, *alone])


def _start_beat(celery: Celery) -> None:
    """A thread, so that it ends with the worker. It keeps no file: the database knows what is due."""
    for path, seconds in settings.PERIODIC.items():
        celery.add_periodic_task(seconds, celery.task(name=path)(import_string(path)).s(), name=path)
    EmbeddedService(celery, thread=True, scheduler_cls=Scheduler).start()


if __name__ == "__main__":
    main()
