"""The worker process that `serve` starts. It stops when its standard input closes."""

import logging
import os
import sys
import threading
import time
import warnings

from celery.exceptions import SecurityWarning
from django.db import DatabaseError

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
    # Threads, because Polars can hang in a forked child. Without a prefetch limit, because at that limit
    # the filesystem transport sleeps for seconds.
    options = ["--pool=threads", "--concurrency=2", "--prefetch-multiplier=0"]
    alone = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
    warnings.filterwarnings("ignore", category=SecurityWarning)  # about pickle as root; messages are JSON
    running.celery.worker_main(["--quiet", "worker", *options, *alone])


if __name__ == "__main__":
    main()
