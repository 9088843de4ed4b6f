"""Making a replica."""

import uuid

import polars as pl
from django.db import transaction

from evolution.merging import Policy, view
from evolution.merging.policy import write_policy
from triples.errors import InputError
from triples.progress import Progress, portion
from triples.terms import SCHEMA
from triples.write import write_parquet
from workbench.datasets.importing import add_version, store_triples
from workbench.datasets.models import Dataset, Version
from workbench.jobs.models import Job
from workbench.jobs.running import start
from workbench.replicas.models import Replica, Sync
from workbench.review.models import Ledger

EMPTY_AT_FIRST = ("extra", "source-added", "source-removed", "target-added", "target-removed")


def sliced(version: Version, query: str) -> pl.DataFrame:
    triples = view(version.triples(), query, None, version.report["prefixes"], version.dataset.base)
    if triples.is_empty():
        raise InputError(f"The query finds no triples in {version.dataset}, {version}.")
    return triples


def start_copy(version: Version, name: str, query: str) -> Job:
    title = f"Copy {version.dataset} to {name}"
    return start(
        version.project, title, copy, version=version.pk, key=uuid.uuid4().hex, name=name, query=query
    )


def copy(progress: Progress, *, version: int, key: str, name: str, query: str) -> str:
    if made := Replica.objects.filter(key=key).first():
        return made.get_absolute_url()
    original = Version.objects.get(pk=version)
    project, prefixes = original.project, original.report["prefixes"]
    progress("Slicing", 0)
    triples = sliced(original, query)
    target = Dataset(project=project, name=name, base=original.dataset.base)
    report = store_triples(target, key, triples, prefixes, portion(progress, 0.4, 0.9))
    replica = Replica(project=project, key=key, source=original.dataset, query=query, prefixes=prefixes)
    sync = Sync(replica=replica, key=key, source=original)
    write_parquet(triples, sync.path("base"))
    for table in EMPTY_AT_FIRST:
        write_parquet(pl.DataFrame(schema=SCHEMA), sync.path(table))
    with transaction.atomic():
        target.save()
        add_version(target, key, f"Copy of {original}"[:200], report)
        replica.target, replica.ledger = target, Ledger.objects.create(project=project, hide_scores=True)
        replica.policy = write_policy(Policy(strategy=4, function="ask"))
        replica.save()
        sync.target = target.versions.get()
        sync.save()
    return replica.get_absolute_url()
