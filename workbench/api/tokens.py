"""Bearer tokens. They are random and long, so a plain hash is enough to store."""

import secrets
from datetime import timedelta

from django.contrib.auth.models import User
from django.http import HttpRequest
from django.utils import timezone
from ninja.security import HttpBearer

from workbench.accounts.links import digest
from workbench.api.models import Token

PREFIX = "moorline_"  # so that one that has leaked can be recognised
NOTE_USE_EVERY = timedelta(minutes=1)  # or else every read would be a write


def new_token(user: User, name: str) -> str:
    """The secret, which cannot be had again."""
    secret = PREFIX + secrets.token_urlsafe(32)
    Token.objects.create(user=user, name=name, digest=digest(secret))
    return secret


class Bearer(HttpBearer):
    def authenticate(self, request: HttpRequest, token: str) -> User | None:
        tokens, now = Token.objects.filter(digest=digest(token)), timezone.now()
        if (found := tokens.filter(user__is_active=True).select_related("user").first()) is None:
            return None
        if found.last_used is None or now - found.last_used > NOTE_USE_EVERY:
            tokens.update(last_used=now)
        request.user = found.user
        return found.user
