"""Limits on guessing passwords. They are counted in the database, so they hold across processes."""

import ipaddress
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from django.core.exceptions import ValidationError
from django.http import HttpRequest
from django.utils import timezone

from workbench.accounts.links import digest
from workbench.accounts.models import Attempt

MINUTES = 15
PER_ACCOUNT = 5
PER_ADDRESS = 30  # an office shares one


@contextmanager
def attempt(request: HttpRequest, name: str) -> Iterator[None]:
    """Guards a check of `name`'s password, which raises if that is wrong."""
    Attempt.objects.filter(created__lt=timezone.now() - timedelta(minutes=MINUTES)).delete()
    # Written before the count, or guesses that arrive together would all be the first.
    this = Attempt.objects.create(account=digest(name), address=_address(request))
    if (
        Attempt.objects.filter(account=this.account).count() > PER_ACCOUNT
        or Attempt.objects.filter(address=this.address).count() > PER_ADDRESS
    ):
        this.delete()
        raise ValidationError(f"Too many wrong passwords. Try again in {MINUTES} minutes.", "throttled")
    yield
    forgive(name)


def forgive(name: str) -> None:
    Attempt.objects.filter(account=digest(name)).delete()


def _address(request: HttpRequest) -> str:
    """One subscriber has a whole /64 of IPv6."""
    try:
        address = ipaddress.ip_address(request.META.get("REMOTE_ADDR", ""))
    except ValueError:
        return ""
    if isinstance(address, ipaddress.IPv4Address):
        return str(address)
    return str(address.ipv4_mapped or ipaddress.IPv6Network((int(address), 64), strict=False))
