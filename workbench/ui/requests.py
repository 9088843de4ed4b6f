"""Small things that many views do with a request."""

import math
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, cast

from django.contrib import messages
from django.contrib.auth.models import User
from django.core.files.storage import FileSystemStorage
from django.core.files.uploadedfile import UploadedFile
from django.http import HttpRequest


def user_of(request: HttpRequest) -> User:
    return cast(User, request.user)  # the middleware lets nobody else this far


def is_fragment(request: HttpRequest) -> bool:
    return bool(getattr(request, "htmx", False))


def posted_name(request: HttpRequest) -> str:
    return _plain(request.POST.get("name", ""))


def searched(request: HttpRequest) -> str:
    return _plain(request.GET.get("q", ""))


def _plain(text: str) -> str:
    return " ".join(text.replace("\0", " ").split())[:200]  # PostgreSQL takes no NUL


def rename(request: HttpRequest, record: Any) -> str | None:
    """Gives the record the posted name. Returns the name that it had, or None if that has not changed."""
    before: str = record.name
    if name := posted_name(request):
        record.name = name
        record.save(update_fields=["name"])
    else:
        messages.error(request, "A name cannot be empty.")
    return before if record.name != before else None


def number_in(request: HttpRequest, name: str, default: float) -> float:
    try:
        number = float(request.GET.get(name, ""))
    except ValueError:
        return default
    return number if math.isfinite(number) else default


@contextmanager
def on_disk(uploaded: "UploadedFile[Any]") -> Iterator[Path]:
    """An upload as a file of its own name, which readers go by and errors cite."""
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder, FileSystemStorage(folder).save(uploaded.name, uploaded))
