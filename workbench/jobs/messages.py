"""Telling workers to look at rows. A message that is lost is sent again, and a second one does no harm."""

import logging
from collections.abc import Callable, Sequence

from celery import Celery, chord
from django.db import transaction

RUN_JOB, RUN_SHARD = "moorline.job", "moorline.shard"

logger = logging.getLogger(__name__)

celery = Celery("moorline")
celery.config_from_object("django.conf:settings", namespace="CELERY")


def send(job: int) -> None:
    _on_commit(lambda: celery.send_task(RUN_JOB, [job], ignore_result=True))


def send_chord(job: int, shards: Sequence[int]) -> None:
    """Have the shards run side by side, and then the job go on."""
    header = [celery.signature(RUN_SHARD, [shard]) for shard in shards]
    _on_commit(lambda: chord(header, app=celery)(celery.signature(RUN_JOB, [job], immutable=True)))


def _on_commit(publish: Callable[[], object]) -> None:
    def attempt() -> None:
        try:
            publish()
        except Exception as error:  # each transport has errors of its own
            logger.warning("The broker took no message, so a job waits until it is back: %s", error)

    transaction.on_commit(attempt)
