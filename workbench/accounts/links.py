"""One-time sign-in links."""

import hashlib
import secrets
from datetime import timedelta

from django.contrib.auth.hashers import make_password
from django.contrib.auth.models import User
from django.urls import reverse
from django.utils import timezone

from workbench.accounts.models import SignInLink

LIFETIME = timedelta(hours=24)


def reviewer(name: str) -> User:
    """The account of that name, which is created if it is new."""
    return User.objects.get_or_create(username=name, defaults={"password": make_password(None)})[0]


def owner() -> User:
    """The account of whoever runs the server."""
    defaults = {"is_superuser": True, "password": make_password(None)}
    return User.objects.get_or_create(username="curator", defaults=defaults)[0]


def new_link(user: User) -> str:
    """The path of a new link."""
    token = secrets.token_urlsafe(24)
    SignInLink.objects.filter(expires__lt=timezone.now()).delete()
    SignInLink.objects.create(user=user, digest=_digest(token), expires=timezone.now() + LIFETIME)
    return reverse("accounts:sign-in", args=[token])


def redeem(token: str) -> User | None:
    links = SignInLink.objects.filter(digest=_digest(token), expires__gt=timezone.now())
    link = links.select_related("user").first()
    # Of two requests with one link, only the one that deletes the row gets in.
    return link.user if link and links.delete()[0] else None


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()
