"""The folder that holds everything the workbench stores."""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path

from platformdirs import user_data_path

from triples.errors import InputError

FORMAT = 1


def open_home() -> Path:
    """`MOORLINE_HOME`, created if it is new. Raises `InputError` if a later Moorline wrote it."""
    home = Path(os.environ.get("MOORLINE_HOME") or user_data_path("moorline")).expanduser().resolve()
    try:
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
        found = _read_or_create(home / "format", str(FORMAT))
        for folder in ("broker", "results", "tmp"):
            (home / folder).mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot be used as MOORLINE_HOME: {error.strerror}", str(home)) from error
    if not found.isdigit() or int(found) > FORMAT:
        raise InputError(f"has format {found}, and this Moorline reads up to {FORMAT}. Upgrade.", str(home))
    return home


def secret_key(home: Path) -> str:
    return _read_or_create(home / "secret-key", secrets.token_urlsafe(50))


def _read_or_create(path: Path, content: str) -> str:
    if not path.exists():
        # Of several processes that start at once, one links its whole file, and the others read that.
        with tempfile.NamedTemporaryFile("w", dir=path.parent) as file, suppress(FileExistsError):
            print(content, file=file, flush=True)
            path.hardlink_to(file.name)
    return path.read_text().strip()
