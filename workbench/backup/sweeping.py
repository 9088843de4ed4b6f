"""Freeing the files that nothing refers to. In doubt, a file stays."""

import json
import logging
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from django.conf import settings
from django.utils import timezone

from workbench.backup import binding
from workbench.backup.deleting import delete_project, remove
from workbench.backup.importing import failed_imports
from workbench.changes.models import Comparison
from workbench.datasets.models import Version
from workbench.deltas.models import Deltas
from workbench.evaluation.models import Reference
from workbench.jobs.models import State
from workbench.jobs.watch import STALE
from workbench.links.models import Run
from workbench.linksets.models import Check, LinksetRevision
from workbench.peers.models import Batch, Connection, Grant
from workbench.projects.models import Project

HALF_WRITTEN = re.compile(r"\.[0-9a-f]{32}\.partial")

logger = logging.getLogger(__name__)


def sweep() -> None:
    if not binding.is_bound():
        logger.warning("Nothing is swept, because the database is not this home folder's.")
        return
    long_ago = timezone.now() - STALE
    for job in failed_imports().filter(finished__lt=long_ago):
        delete_project(job.project)
    for path in _leftovers():
        with suppress(FileNotFoundError):
            if max(each.lstat().st_mtime for each in [path, *path.rglob("*")]) < long_ago.timestamp():
                remove(path)


def _leftovers() -> Iterator[Path]:
    yield from Path(settings.HOME).glob(".download-*")
    for folder in sorted(Path(settings.HOME, "projects").glob("*")):
        if not re.fullmatch(r"[1-9][0-9]{0,17}", folder.name):
            continue
        project = Project.objects.filter(pk=folder.name).first()
        if project is None:
            yield folder
        elif not project.jobs.unfinished().exists():  # a job writes its files before its records
            yield from _unused(project)


def _unused(project: Project) -> list[Path]:
    # A job that can be run again keeps the uploads that its arguments name.
    retryable = json.dumps([*project.jobs.exclude(state=State.DONE).values_list("arguments", flat=True)])
    awaited = set(re.findall(r"[0-9a-f]{32,}", retryable))
    found = [path for path in project.folder.rglob(".*.partial") if HALF_WRITTEN.fullmatch(path.name)]
    found += project.folder.glob("versions/*/.search-*")
    for folder, names in _in_use(project).items():
        kept = awaited | {*map(str, names)}
        found += [path for path in (project.folder / folder).glob("*") if path.stem not in kept]
    return found


def _in_use(project: Project) -> dict[str, Iterable[object]]:
    """For each folder that is swept, the names in it that records refer to."""
    comparisons = Comparison.objects.filter(new__dataset__project=project)
    redirects = (each.settings.get("redirects") for each in comparisons)
    replicas = project.replicas.all()
    return {
        "versions": Version.objects.filter(dataset__project=project).values_list("key", flat=True),
        "comparisons": [each.run for each in comparisons],
        "redirects": [each["key"] for each in redirects if each],
        "deltas": Deltas.objects.filter(comparison__in=comparisons).values_list("pk", flat=True),
        "runs": Run.objects.filter(revision__task__project=project).values_list("pk", flat=True),
        "references": Reference.objects.filter(ledger__project=project).values_list("key", flat=True),
        "linksets": [
            *LinksetRevision.objects.filter(linkset__project=project).values_list("key", flat=True),
            *Check.objects.filter(revision__linkset__project=project).values_list("key", flat=True),
        ],
        "replicas": [each.key for each in replicas],
        "peers": [
            *Batch.objects.filter(feed__dataset__project=project).values_list("key", flat=True),
            *Connection.objects.filter(linkset__project=project).values_list("published", flat=True),
            *(each.path.stem for each in Grant.objects.filter(feed__dataset__project=project)),
        ],
        "exports": [],
        "imports": [],
    }
