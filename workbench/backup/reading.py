"""Making records and files of an unpacked archive, which may be damaged or hostile."""

import json
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import polars as pl
from django.contrib.auth.models import User
from django.core.exceptions import ObjectDoesNotExist, ValidationError
from django.db import DataError, IntegrityError, models

from triples.errors import InputError
from triples.limits import MIB
from workbench.backup.authors import stand_ins
from workbench.backup.contents import KINDS, Kind, Renumbering, is_archived, preview_inputs
from workbench.backup.format import MANIFEST, Manifest
from workbench.projects.models import Project
from workbench.replicas.models import Preview
from workbench.review.models import Decision

LONGEST_RECORD = 128 * MIB
BATCH = 1000
FAULTS = (
    *(ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError),
    *(ValidationError, ObjectDoesNotExist, DataError, IntegrityError, pl.exceptions.PolarsError),
)


def check_whole(folder: Path, manifest: Manifest, archive: str) -> None:
    """A zip's checksums do not show that a member is missing."""
    files = [path for path in (folder / "files").rglob("*") if path.is_file()]
    with _blaming(archive, MANIFEST):
        if len(files) != manifest.files:
            raise ValueError(f"it lists {manifest.files} files, and there are {len(files)}")
    listed = {f"{label}.jsonl": count for label, count in manifest.records.items()}
    present = {path.name: path for path in (folder / "records").glob("*") if path.is_file()}
    for name in sorted({*listed, *present}):
        with _blaming(archive, f"records/{name}"):
            found = sum(1 for _ in _lines(present[name])) if name in present else None
            if found != listed.get(name):
                raise ValueError(f"{listed.get(name, 0)} records are listed, and there are {found or 0}")
    for path in files:
        within = path.relative_to(folder)
        if path.suffix == ".parquet" and {"files", "changes"}.isdisjoint(within.parts[1:]):
            with _blaming(archive, str(within)), path.open("rb") as table:
                pl.read_parquet_schema(table)


def read_into(project: Project, folder: Path, manifest: Manifest, archive: str, placed: list[Path]) -> None:
    """The caller has a transaction open, and removes what is `placed` if that fails."""
    new = Renumbering()
    with _blaming(archive, MANIFEST):
        new.numbers[User] = stand_ins(manifest.authors)
        if unknown := {path.stem for path in folder.glob("records/*")} - {kind.label for kind in KINDS}:
            raise ValueError(f"Moorline has no records of the kind “{min(unknown)}”")
    for kind in KINDS:
        member, fields = f"records/{kind.label}.jsonl", {field.name: field for field in kind.fields}
        decisions = []  # the only records that come by the million, and nothing refers to them
        for line, text in enumerate(_lines(folder / member) if (folder / member).is_file() else [], 1):
            with _blaming(archive, f"{member}, line {line}"):
                row = json.loads(_without_nul(text))
                number = int(row.pop("id"))
                record = _record(kind, fields, row, new)
                if isinstance(record, Decision):
                    decisions.append(record)
                    if len(decisions) == BATCH:
                        Decision.objects.bulk_create(decisions)
                        decisions.clear()
                    continue
                if kind.project == "project":
                    record.project = project
                record.save_base(raw=True)  # which keeps its dates
                new.numbers[kind.model][number] = record.pk
                kind.check(record)
                for name, path in kind.stored(record).items():
                    source = folder / "files" / kind.label / str(number) / name
                    _place(source, path, kind.needs if name == "folder" else (), placed)
        with _blaming(archive, member):
            Decision.objects.bulk_create(decisions)
    with _blaming(archive, "records/replicas.preview.jsonl"):
        for preview in Preview.objects.filter(pk__in=new.numbers[Preview].values()):
            preview.inputs = preview_inputs(new, preview.inputs)
            preview.save(update_fields=["inputs"])
    with _blaming(archive, "records"):
        if any(not each.revisions.exists() for each in project.linksets.all()):
            raise ValueError("a linkset has no revision")
        if any(not each.syncs.exists() for each in project.replicas.all()):
            raise ValueError("a replica has no base")


@contextmanager
def _blaming(archive: str, member: str) -> Iterator[None]:
    try:
        yield
    except FAULTS as error:
        cause = " ".join(error.messages) if isinstance(error, ValidationError) else str(error)
        cause = f"{cause} is missing" if isinstance(error, KeyError) else cause.rstrip(".")
        raise InputError(f"is damaged at {member}: {cause:.300}. Nothing was imported.", archive) from error


def _lines(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while line := file.readline(LONGEST_RECORD):
            if len(line) == LONGEST_RECORD:
                raise ValueError("a record is too long")
            yield line


def _without_nul(text: bytes) -> bytes:
    """SQLite stores it, and PostgreSQL does not."""
    return re.sub(rb"\\\\|\\u0000", lambda found: found[0].replace(b"0000", b"fffd"), text)


def _record(kind: Kind, fields: dict[str, Any], row: dict[str, Any], new: Renumbering) -> Any:
    if unknown := row.keys() - fields.keys():
        raise ValueError(f"a {kind.model._meta.verbose_name} has no “{min(unknown)}”")
    values = {}
    for name, field in fields.items():
        value = row.get(name, field.get_default())
        if value is None:
            if not field.null:
                raise KeyError(name)
        elif field.is_relation:
            value = new.of(field.related_model, value)
        else:
            rewrite = kind.rewrites.get(name, Renumbering.key if name == "key" else None)
            value = _cleaned(field, rewrite(new, value) if rewrite else value)
        values[field.attname] = value
    return kind.model(**values)


def _cleaned(field: Any, value: Any) -> Any:
    if isinstance(field, models.JSONField):
        if not isinstance(value, type(field.get_default()) if field.has_default() else dict | list):
            raise ValueError(f"“{field.name}” has the wrong form")
        return value
    value = field.to_python(value)
    if field.max_length:
        value = value[: field.max_length]  # which SQLite does not hold anyone to
    if field.choices:
        field.validate(value, None)
    field.run_validators(value)
    return value


def _place(source: Path, target: Path, needs: tuple[str, ...], placed: list[Path]) -> None:
    for path in [source, *(source / name for name in needs)]:
        if not (path.is_dir() if path.name == "folder" else path.is_file()):
            raise ValueError(f"its stored “{path.name}” is missing")
    placed.append(target)
    moves = [(source, target)] if source.is_file() else []
    for file in sorted(source.rglob("*")):
        parts = [unquote(part) for part in file.relative_to(source).parts]
        if any(part in (".", "..") or "/" in part for part in parts):
            raise ValueError(f"the file name “{file.name}” leads out of its folder")
        if file.is_file() and is_archived(Path(*parts)):
            moves.append((file, target.joinpath(*parts)))
    for file, path in moves:
        path.parent.mkdir(parents=True, exist_ok=True)
        shutil.move(file, path)
