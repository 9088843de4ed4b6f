"""Handing each pair to one reviewer at a time."""

from collections.abc import Sequence
from datetime import timedelta

import polars as pl
from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from linking.evaluation import PAIR
from workbench.review import ledger
from workbench.review.models import Decision
from workbench.review.queue import Queue

Ends = tuple[str, str]

# A reviewer who walks away holds a pair this long.
HELD_FOR = timedelta(minutes=15)


@transaction.atomic
def hand_out(queue: Queue, user: User, waiting: pl.DataFrame, holding: Ends | None) -> Ends | None:
    """Claim the first waiting pair that is free, and let go of all others but `holding`.

    A pair is not free while one of its rivals is on a desk, since accepting that may settle it.
    """
    ledger.lock(queue.ledger)
    claims = queue.ledger.claims
    claims.filter(Q(expires__lt=timezone.now()) | Q(user=user)).delete()
    meanwhile = Decision.objects.filter(action__ledger=queue.ledger, action__gt=queue.revision)
    busy = [*claims.values_list(*PAIR), *meanwhile.values_list(*PAIR), *filter(None, [holding])]
    free = waiting.filter(
        ~pl.col("source").is_in([s for s, _ in busy]), ~pl.col("target").is_in([t for _, t in busy])
    )
    handed = next(free.select(PAIR).head(1).iter_rows(), None)
    _claim(queue, user, [pair for pair in (holding, handed) if pair])
    return handed


@transaction.atomic
def release(queue: Queue, user: User) -> None:
    ledger.lock(queue.ledger)  # or this and the sweep of expired claims could each wait for the other
    queue.ledger.claims.filter(user=user).delete()


def _claim(queue: Queue, user: User, pairs: Sequence[Ends]) -> None:
    for source, target in pairs:
        queue.ledger.claims.create(user=user, source=source, target=target, expires=timezone.now() + HELD_FOR)
