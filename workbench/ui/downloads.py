import tempfile
from collections.abc import Callable
from pathlib import Path

from django.conf import settings
from django.http import FileResponse


def download(name: str, write: Callable[[Path], None]) -> FileResponse:
    """Send what `write` writes. It goes through a file, so that its size never matters."""
    with tempfile.TemporaryDirectory(dir=settings.HOME, prefix=".download-") as folder:
        path = Path(folder, "download")
        write(path)
        # The open file outlives its name.
        return FileResponse(path.open("rb"), as_attachment=True, filename=name.replace("/", "-"))
