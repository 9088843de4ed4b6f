"""The layout of an archive, its version, and how an older one is brought up to date.

manifest.json                 format, migrations, the project's name, authors, and counts
records/APP.MODEL.jsonl       one record a line, oldest first
files/APP.MODEL/NUMBER/…      what that record has stored
"""

import json
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from django.db.migrations.loader import MigrationLoader

from triples.errors import InputError
from triples.files.archives import CLUTTER, open_zip
from triples.limits import MIB
from workbench.backup.contents import KINDS

FORMAT = 1
MANIFEST = "manifest.json"
LONGEST_MANIFEST = 16 * MIB

# For a migration that changes what an archived record means, as "app.0002_name": a step that does the same
# to an unpacked archive, in place. It is run on archives written before that migration, in this order.
# A new field with a default needs none.
UPGRADES: dict[str, Callable[[Path], None]] = {}


@dataclass(frozen=True)
class Manifest:
    format: int
    migrations: list[str]
    name: str
    authors: dict[str, str]  # by the number that records know them by
    records: dict[str, int]  # how many of each kind
    files: int


def migrations() -> list[str]:
    """Those that shaped the archived records."""
    apps = {kind.model._meta.app_label for kind in KINDS}
    return sorted(f"{app}.{name}" for app, name in MigrationLoader(None).disk_migrations if app in apps)


def read_manifest(path: Path, name: str) -> Manifest:
    """Raises `InputError`, citing the file as `name`, unless it is an archive that this Moorline reads."""
    with path.open("rb") as stream:
        if stream.read(2) != b"PK":
            raise _no_archive(name)
        with open_zip(stream, name) as archive:
            if MANIFEST not in archive.namelist():
                raise _no_archive(name)
            return _parsed(archive, name)


def _parsed(archive: zipfile.ZipFile, name: str) -> Manifest:
    with archive.open(MANIFEST) as member:
        text = member.read(LONGEST_MANIFEST)
    try:
        fields: dict[str, Any] = json.loads(text)
        found = fields["format"]
    except (ValueError, TypeError, KeyError, RecursionError) as error:
        raise _no_archive(name) from error
    if isinstance(found, int) and found > FORMAT:
        raise InputError(f"has format {found}, and this Moorline reads up to {FORMAT}. Upgrade.", name)
    shape = {"format": int, "migrations": list, "name": str, "authors": dict, "records": dict, "files": int}
    for key, kind in shape.items():
        if not isinstance(fields.get(key), kind):
            raise InputError(f"is damaged: its {MANIFEST} lacks “{key}”.", name)
    if unknown := {*map(str, fields["migrations"])} - {*migrations()}:
        raise InputError(f"was written by a later Moorline, after migration {min(unknown)}. Upgrade.", name)
    return Manifest(**{key: fields[key] for key in shape})


def _no_archive(name: str) -> InputError:
    return InputError("is not a project archive. Moorline writes one when you export a project.", name)


def upgrade(folder: Path, manifest: Manifest) -> None:
    for migration, step in UPGRADES.items():
        if migration not in manifest.migrations:
            step(folder)


def escaped(name: str) -> str:
    """An upload's name as a member's. Unpacking skips hidden files, and splits names at a backslash."""
    name = name.replace("%", "%25").replace("\\", "%5C")
    return f"%{ord(name[0]):02X}{name[1:]}" if CLUTTER.fullmatch(name) else name
