"""Kombu's filesystem transport, made safe to poll quickly."""

import time
import uuid
from pathlib import Path
from typing import Any

from kombu.transport import filesystem
from kombu.utils.json import dumps

from triples.files.opening import write_text


class Channel(filesystem.Channel):  # type: ignore[misc]
    def _put(self, queue: str, payload: Any, **kwargs: Any) -> None:
        # Kombu creates the file and then fills it, so a worker can take an empty message and die of it.
        write_text(Path(self.data_folder_out, f"{time.time_ns()}_{uuid.uuid4()}.{queue}.msg"), dumps(payload))


class Transport(filesystem.Transport):  # type: ignore[misc]
    Channel = Channel
