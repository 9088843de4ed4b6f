import re
import tempfile
from collections.abc import Callable
from pathlib import Path

from django.conf import settings
from django.http import FileResponse

LONGEST_NAME = 240  # bytes


def download(name: str, write: Callable[[Path], None]) -> FileResponse:
    """Send what `write` writes. It goes through a file, so that its size never matters."""
    with tempfile.TemporaryDirectory(dir=settings.HOME, prefix=".download-") as folder:
        path = Path(folder, "download")
        write(path)
        return attachment(name, path)  # the open file outlives its name


def attachment(name: str, path: Path) -> FileResponse:
    """Send a file to be saved. It has no type, so that a user's file is never a page or a script of ours."""
    return FileResponse(
        path.open("rb"),
        as_attachment=True,
        filename=_file_name(name),
        content_type="application/octet-stream",
    )


def _file_name(name: str) -> str:
    """Without what a file system refuses, and without the unseen signs that can disguise an extension."""
    seen = "".join(sign for sign in " ".join(name.split()) if sign.isprintable())
    plain = re.sub(r'[/\\:*?"<>|]', "-", seen).lstrip(". ")
    while len(plain.encode()) > LONGEST_NAME:  # from the middle, which keeps the extension
        plain = plain[: len(plain) // 2] + plain[len(plain) // 2 + 1 :]
    return plain or "download"
