"""Celery's file result store, taught to count the parts of a chord.

Without a counter Celery polls for the parts, and polls for ever if a worker dies with one. The home folder is
shared in any case, so this store serves with Redis too, and outlives it.
"""

import os
from pathlib import Path
from typing import Any

from celery.backends.filesystem import FilesystemBackend

from workbench.disk import locked


class Backend(FilesystemBackend):  # type: ignore[misc]
    implements_incr = True

    def apply_chord(self, header_result_args: Any, body: Any, **kwargs: Any) -> None:
        self._apply_chord_incr(header_result_args, body, **kwargs)

    def incr(self, key: bytes) -> int:
        with locked("chords", wait=True):
            self.set(key, str(count := int(self.get(key) or 0) + 1))
        return count

    def delete(self, key: bytes) -> None:
        Path(os.fsdecode(self._filename(key))).unlink(missing_ok=True)
