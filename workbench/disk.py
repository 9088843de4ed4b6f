"""What processes that share the home folder need of its disk: locks, and word that it is full."""

import fcntl
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from django.conf import settings

DISK_FULL = "The server's disk is full. Nothing that was stored is lost. Free some space, and try again."

# Polars and the databases pass on the system's words, but not always its error number.
_FULL = ("No space left on device", "Disk quota exceeded", "Disc quota exceeded", "database or disk is full")


def is_disk_full(error: BaseException | None) -> bool:
    return error is not None and (
        any(words in str(error) for words in _FULL) or is_disk_full(error.__cause__)
    )


def lock_file(name: str) -> Path:
    return Path(settings.HOME, "locks", name)


@contextmanager
def locked(name: str, *, wait: bool = False) -> Iterator[bool]:
    """Whether this thread got the lock. The system frees it if the process dies, however it dies."""
    lock_file(name).parent.mkdir(exist_ok=True)
    with lock_file(name).open("a") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX if wait else fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            got = False
        else:
            got = True
        yield got
