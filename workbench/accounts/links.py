"""One-time sign-in links."""

import hashlib
import secrets
from datetime import timedelta

from django.conf import settings
from django.contrib.auth.hashers import UNUSABLE_PASSWORD_PREFIX, make_password
from django.contrib.auth.models import User
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone

from triples.errors import InputError
from workbench.accounts.models import SignInLink

LIFETIME = timedelta(hours=24)
CURATOR = "curator"
IMPORTED = r" \(imported( \d+)?\)$"  # ends the name of an archive's author, who is no person here


def reviewer(name: str) -> User:
    """The account of that name, which is created if it is new."""
    return User.objects.get_or_create(username=name, defaults={"password": make_password(None)})[0]


def owner() -> User:
    """The account of whoever runs the server."""
    defaults = {"is_superuser": True, "password": make_password(None)}
    return User.objects.get_or_create(username=CURATOR, defaults=defaults)[0]


def account(name: str) -> User:
    if user := User.objects.filter(username=name, is_active=True).first():
        return user
    raise InputError(f"no active account is named “{name}”. Invite people from a project’s Members page.")


def anyone_has_a_password() -> bool:
    return User.objects.exclude(password__startswith=UNUSABLE_PASSWORD_PREFIX).exists()


def address_of(request: HttpRequest, path: str) -> str:
    """A link to pass on to someone else."""
    return settings.PUBLIC_URL + path if settings.PUBLIC_URL else request.build_absolute_uri(path)


def new_link(user: User) -> str:
    """The path of a new link."""
    token = secrets.token_urlsafe(24)
    SignInLink.objects.filter(expires__lt=timezone.now()).delete()
    SignInLink.objects.create(user=user, digest=digest(token), expires=timezone.now() + LIFETIME)
    return reverse("accounts:sign-in", args=[token])


def redeem(token: str) -> User | None:
    links = SignInLink.objects.filter(digest=digest(token), expires__gt=timezone.now())
    link = links.select_related("user").first()
    # Of two requests with one link, only the one that deletes the row gets in.
    return link.user if link and links.delete()[0] and link.user.is_active else None


def digest(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()
