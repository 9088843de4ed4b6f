"""Changesets for either side of a replica."""

import shutil
import uuid
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from django.core.files import File
from django.core.files.storage import FileSystemStorage
from django.db import transaction

from evolution.changesets.live import NAME
from triples.errors import InputError
from triples.progress import Progress
from workbench.datasets.models import Dataset
from workbench.datasets.patching import patch_version
from workbench.jobs.models import Job
from workbench.jobs.running import start
from workbench.replicas.models import Replica


def under_way(dataset: Dataset) -> Job | None:
    jobs = dataset.project.jobs.unfinished()
    return jobs.named("change-replica").filter(arguments__dataset=dataset.pk).first()


def start_change(replica: Replica, dataset: Dataset, files: Sequence["File[Any]"]) -> Job:
    key = uuid.uuid4().hex
    file = _keep(files, dataset.version_folder(key) / "changes")
    with transaction.atomic():
        Dataset.objects.select_for_update().get(pk=dataset.pk)
        if not under_way(dataset):
            title = f"Apply {file} to {dataset}"
            return start(
                replica.project, title, change, replica=replica.pk, dataset=dataset.pk, key=key, file=file
            )
    shutil.rmtree(dataset.version_folder(key))
    raise InputError(f"Earlier changes to {dataset} are still being applied. Send these when that is done.")


def _keep(files: Sequence["File[Any]"], folder: Path) -> str:
    """Save the upload as one file. Those that only make sense in a folder are packed."""
    names = [Path(file.name or "").name for file in files]
    halves = all(name.startswith(("added.", "removed.")) for name in names)
    if len(files) == 1 and not halves:
        return FileSystemStorage(folder).save(names[0], files[0])
    if len(set(names)) < len(names) or not (halves or all(map(NAME.fullmatch, names))):
        raise InputError(
            "Send one file at a time, or added.* with removed.*, or the files of a DBpedia-Live folder."
        )
    folder.mkdir(parents=True)
    with zipfile.ZipFile(folder / "changes.zip", "w") as archive:
        for name, file in zip(names, files, strict=True):
            with archive.open(name, "w", force_zip64=True) as member:
                member.writelines(file.chunks())
    return "changes.zip"


def change(progress: Progress, *, replica: int, dataset: int, key: str, file: str) -> str:
    """Leniently, because removing a triple that is not there is a veto, and no error."""
    earlier = [version for version in Dataset.objects.get(pk=dataset).sequence() if version.key != key]
    if not earlier:
        raise InputError("has no version to change: all are withdrawn.", file)
    name = f"{len(earlier) + 1}: {Path(file.removesuffix('.gz')).stem}"
    patch_version(progress, version=earlier[-1].pk, key=key, file=file, name=name[:200], force=True)
    return Replica.objects.get(pk=replica).get_absolute_url()
