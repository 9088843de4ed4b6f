"""An archive's authors. Anyone can write any name into an archive, so none is taken for a person here."""

import itertools
import re

from django.contrib.auth.hashers import make_password
from django.contrib.auth.models import User

from workbench.accounts.links import IMPORTED


def stand_ins(names: dict[str, str]) -> dict[int, int]:
    """For each author's number in the archive, that of a closed account, and never the same one twice."""
    found: dict[int, int] = {}
    taken: set[int] = set()
    for number, name in names.items():
        plain = "".join(filter(str.isprintable, re.sub(IMPORTED, "", name)))[:120]
        for count in itertools.count(1):
            user, _ = User.objects.get_or_create(
                username=f"{plain} (imported)" if count == 1 else f"{plain} (imported {count})",
                defaults={"is_active": False, "password": make_password(None)},
            )
            if not (user.is_active or user.has_usable_password() or user.pk in taken):
                break
        found[int(number)] = user.pk
        taken.add(user.pk)
    return found
