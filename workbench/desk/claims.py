"""Handing each pair to one reviewer at a time."""

from collections.abc import Sequence
from datetime import timedelta

import numpy as np
from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from linking.evaluation import PAIR
from workbench.caching import Rows
from workbench.desk.queue import Queue, as_table
from workbench.review import ledger
from workbench.review.models import Claim, Decision

Ends = tuple[str, str]

# A reviewer who walks away holds a pair this long.
HELD_FOR = timedelta(minutes=15)


@transaction.atomic
def hand_out(queue: Queue, user: User, waiting: Rows, holding: Sequence[Ends], wanted: int) -> list[Ends]:
    """Claim the first waiting pairs that are free, and let go of all others but those that it is `holding`.

    A pair is not free while one of its rivals is on a desk, since accepting that may settle it.
    """
    ledger.lock(queue.ledger)
    claims = queue.ledger.claims
    claims.filter(Q(expires__lt=timezone.now()) | Q(user=user)).delete()
    meanwhile = Decision.objects.filter(action__in=queue.ledger.actions.filter(pk__gt=queue.revision))
    busy = [*claims.values_list(*PAIR), *meanwhile.values_list(*PAIR), *holding]
    handed: list[Ends] = []
    while len(handed) < wanted:
        taken = queue.indexed.rows(**as_table([*busy, *handed]).to_dict())
        first = waiting[: len(taken) + 1]
        free = first[~np.isin(first, taken)]
        if not len(free):
            break
        handed.append(queue.pairs.select(PAIR).row(free[0]))
    expires = timezone.now() + HELD_FOR
    Claim.objects.bulk_create(
        Claim(ledger=queue.ledger, user=user, source=source, target=target, expires=expires)
        for source, target in (*holding, *handed)
    )
    return handed


@transaction.atomic
def release(queue: Queue, user: User) -> None:
    ledger.lock(queue.ledger)  # or this and the sweep of expired claims could each wait for the other
    queue.ledger.claims.filter(user=user).delete()
