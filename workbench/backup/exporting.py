"""Writing a project to an archive."""

import json
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from datetime import datetime
from pathlib import Path

from django.contrib.auth.models import User
from django.db import connection, transaction
from django.urls import reverse

from triples.errors import InputError
from triples.files.opening import writing
from triples.progress import Progress
from workbench.backup.contents import KINDS, Kind, is_archived
from workbench.backup.format import FORMAT, MANIFEST, Manifest, escaped, migrations
from workbench.jobs.models import Job
from workbench.jobs.running import start
from workbench.projects import activity
from workbench.projects.models import Project

PACKED = {".parquet", ".gz", ".bz2", ".xz", ".zst", ".zip", ".xlsx"}


def archive_of(project: Project) -> Path:
    """The latest export, until it is swept."""
    return project.folder / "exports" / "project.zip"


@transaction.atomic
def start_export(project: Project, user: User) -> Job:
    if under_way := project.jobs.unfinished().named("export-project").first():
        return under_way
    activity.record(project, user, "exported the project")
    return start(project, f"Export {project}", export, pk=project.pk)


def export(progress: Progress, *, pk: int) -> str:
    project = Project.objects.get(pk=pk)
    write_archive(project, archive_of(project), progress)
    return reverse("backup:backup", args=[pk])


def write_archive(project: Project, path: Path, progress: Progress) -> None:
    progress("Listing the records", 0)
    with tempfile.TemporaryDirectory() as folder:
        members: dict[str, Path] = {}
        stored: dict[str, Path] = {}
        counts, authors = {}, set[int]()
        with _snapshot():
            for kind in KINDS:
                members[f"records/{kind.label}.jsonl"] = lines = Path(folder, kind.label)
                counts[kind.label] = _write_records(kind, project, lines, authors, stored)
            names = {str(user.pk): user.username for user in User.objects.all() if user.pk in authors}
        try:
            files = dict(_files(stored))
            manifest = Manifest(FORMAT, migrations(), project.name, names, counts, len(files))
            _pack(manifest, members | files, path, progress)
        except FileNotFoundError as error:
            cause = "is gone. If a job replaced it during the export, export again."
            raise InputError(cause, str(error.filename).removeprefix(f"{project.folder}/")) from error


@contextmanager
def _snapshot() -> Iterator[None]:
    """The records as they stand at one moment, whatever people do meanwhile."""
    outermost = not connection.in_atomic_block
    with transaction.atomic(), connection.cursor() as cursor:
        if outermost and connection.vendor == "postgresql":
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        yield


def _write_records(kind: Kind, project: Project, to: Path, authors: set[int], stored: dict[str, Path]) -> int:
    """The number of records. Their authors and what they have stored are added to those given."""
    fields, count = kind.fields, 0
    with to.open("w", encoding="utf-8") as lines:
        for record in kind.records(project).iterator():
            row = {field.name: field.value_from_object(record) for field in fields}
            print(json.dumps({"id": record.pk} | row, default=datetime.isoformat), file=lines)
            authors.update(row[field.name] for field in fields if field.related_model is User)
            for name, path in kind.stored(record).items():
                stored[f"files/{kind.label}/{record.pk}/{name}"] = path
            count += 1
    return count


def _files(stored: dict[str, Path]) -> Iterator[tuple[str, Path]]:
    for name, path in stored.items():
        if not path.is_dir():
            yield name, path
        for file in sorted(path.rglob("*")):
            if file.is_file() and is_archived(within := file.relative_to(path)):
                yield "/".join([name, *map(escaped, within.parts)]), file


def _pack(manifest: Manifest, members: dict[str, Path], path: Path, progress: Progress) -> None:
    total, done = sum(file.stat().st_size for file in members.values()) or 1, 0
    with (
        writing(path) as partial,
        zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive,
    ):
        archive.writestr(MANIFEST, json.dumps(asdict(manifest), indent=1))
        for name, file in members.items():
            progress("Packing the files", done / total)
            archive.write(file, name, zipfile.ZIP_STORED if file.suffix in PACKED else None)
            done += archive.getinfo(name).file_size
