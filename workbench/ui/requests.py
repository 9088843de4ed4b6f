"""Small things that many views do with a request."""

from typing import Any, cast

from django.contrib import messages
from django.contrib.auth.models import User
from django.http import HttpRequest


def user_of(request: HttpRequest) -> User:
    return cast(User, request.user)  # the middleware lets nobody else this far


def is_fragment(request: HttpRequest) -> bool:
    return bool(getattr(request, "htmx", False))


def posted_name(request: HttpRequest) -> str:
    return " ".join(request.POST.get("name", "").split())[:200]


def rename(request: HttpRequest, record: Any) -> None:
    if name := posted_name(request):
        record.name = name
        record.save(update_fields=["name"])
    else:
        messages.error(request, "A name cannot be empty.")
