"""From a live source to a version, when asked or when one is due."""

import re
import shutil
import uuid
from collections.abc import Callable
from dataclasses import replace
from email.message import Message
from pathlib import Path, PurePosixPath

from django.contrib.auth.models import User
from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from triples.errors import InputError
from triples.progress import Progress, portion
from triples.reading import ReadOptions, count, scan
from triples.remote.endpoints import pull
from triples.remote.outbound import Reply, download, parse_url
from triples.syntaxes.formats import EXTENSIONS, extension
from triples.tables.converting import TableOptions
from triples.terms import SPO
from triples.write import write_ntriples
from workbench.datasets import importing
from workbench.datasets.models import Dataset, Version
from workbench.jobs.models import Job
from workbench.jobs.running import start
from workbench.live.models import Kind, LiveSource
from workbench.live.policy import web_policy
from workbench.projects import activity

LARGEST_FILE = 10 << 30
LONGEST_DOWNLOAD = 4 * 3600  # seconds

MEDIA_TYPES = {
    "text/turtle": ".ttl",
    "application/n-triples": ".nt",
    "application/rdf+xml": ".rdf",
    "application/n-quads": ".nq",
    "application/trig": ".trig",
    "application/ld+json": ".jsonld",
    "text/csv": ".csv",
    "text/tab-separated-values": ".tsv",
}


@transaction.atomic
def start_pull(dataset: Dataset, user: User | None = None) -> Job | None:
    """Gives the job that pulls the dataset's live source, if it has one. A pull under way is not doubled.

    `user` is the person who asked. Without one, the log puts the pull down to the schedule.
    """
    source = LiveSource.objects.select_for_update().filter(dataset=dataset).first()
    if source is None:
        return None
    if source.job and source.job.is_unfinished:
        return source.job
    job = start(
        dataset.project,
        f"Pull {dataset}",
        pull_dataset,
        dataset=dataset.pk,
        user=user.pk if user else None,
        scheduled=user is None,
    )
    note_start(source, job)
    return job


def note_start(source: LiveSource, job: Job) -> None:
    LiveSource.objects.filter(pk=source.pk).update(job=job, started=timezone.now(), version=None)


def pull_due() -> None:
    """Celery beat calls this. A pull that fell due while the server was stopped is made once."""
    for source in LiveSource.objects.exclude(every=0).select_related("dataset"):
        if source.next_pull is None or source.next_pull <= timezone.now():
            start_pull(source.dataset)


def pull_dataset(
    progress: Progress, *, dataset: int, user: int | None = None, scheduled: bool = False
) -> str:
    """Pulls the source, and logs a new version. A job of the first release names only the dataset."""
    source = LiveSource.objects.filter(dataset=dataset).first()
    if source is None:
        raise InputError("The dataset no longer has a live source.")

    def log() -> None:
        did = f"pulled {source.dataset} from its live source" + (", on schedule" if scheduled else "")
        activity.record(source.dataset.project, User.objects.filter(pk=user).first() if user else None, did)

    if version := pull_source(source, progress, log):
        return reverse("changes:of-version", args=[version.pk])
    return source.dataset.get_absolute_url()


def pull_source(
    source: LiveSource, progress: Progress, log: Callable[[], None] | None = None
) -> Version | None:
    """Gives the new version, or None if the triples are those of the newest one.

    `log` is called in the transaction that adds the version, so that both are stored or neither is.
    """
    dataset, key = source.dataset, uuid.uuid4().hex
    folder = dataset.version_folder(key)
    options = ReadOptions(
        base=dataset.base,
        graph=source.graph if source.graph and source.kind == Kind.FILE else None,
        table=TableOptions(earlier=importing.earlier_table(dataset)),
    )
    try:
        _fetch(source, folder / "files", portion(progress, 0, 0.7))
        report = importing.read_folder(folder, options, portion(progress, 0.7, 0.95))
        progress("Comparing with the newest version", 0.95)
        # A version that the curator withdrew does not come back with the next pull.
        known = {*dataset.sequence()[-1:], dataset.versions.order_by("pk").last()}
        if any(version and _same(folder / "triples.parquet", version) for version in known):
            return None
        with transaction.atomic():
            importing.add_version(dataset, key, _name(dataset), report)
            if log:
                log()
    finally:
        if not Version.objects.filter(key=key).exists():
            shutil.rmtree(folder, ignore_errors=True)
    version = Version.objects.get(key=key)
    LiveSource.objects.filter(pk=source.pk).update(version=version)
    return version


def _fetch(source: LiveSource, folder: Path, progress: Progress) -> None:
    if source.kind == Kind.ENDPOINT:
        triples = pull(source.endpoint(), web_policy(), source.patterns, progress=progress)
        if triples.is_empty():
            wanted = (
                "that the rule needs. Check the graph and the restriction" if source.patterns else "there"
            )
            raise InputError(f"the endpoint has no triples {wanted}. No version was made.", source.url)
        write_ntriples(triples, folder / "endpoint.nt")
        return
    policy = replace(web_policy(), max_bytes=LARGEST_FILE, deadline=LONGEST_DOWNLOAD)
    headers, path = {"Accept": ", ".join([*MEDIA_TYPES, "*/*;q=0.1"])}, folder / "download"
    reply = download(source.address(), path, policy, headers=headers, auth=source.auth(), progress=progress)
    path.rename(folder / _file_name(source.url, reply))


def _file_name(url: str, reply: Reply) -> str:
    """The readers go by its extension where the content leaves doubt."""
    headers = Message()
    for header in ("content-type", "content-disposition"):
        headers[header] = reply.headers.get(header, "")
    given = PurePosixPath(headers.get_filename() or parse_url(url).path).name
    name = re.sub(r"[^\w.+-]", "_", given, flags=re.ASCII)[-100:].lstrip(".") or "download"
    return (
        name
        if extension(Path(name)) in EXTENSIONS
        else name + MEDIA_TYPES.get(headers.get_content_type(), "")
    )


def _same(table: Path, version: Version) -> bool:
    # Blank nodes are labelled by content, so equal graphs have equal rows.
    new, old = scan(table), version.triples()
    return count(new) == count(old) and not count(new.join(old, on=SPO, how="anti"))


def _name(dataset: Dataset) -> str:
    now = timezone.now()
    names = [now.strftime(form) for form in ("%Y-%m-%d", "%Y-%m-%d %H:%M", "%Y-%m-%d %H:%M:%S")]
    return next((name for name in names if not dataset.versions.filter(name=name).exists()), names[-1])
