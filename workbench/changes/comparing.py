"""The job that compares two versions."""

import itertools
import shutil
import uuid
from pathlib import Path
from typing import Any

from django.db import transaction

from evolution import DefaultMatcher, DeltaLD
from evolution.changed import changed, combined, sharing, write_part
from evolution.difference import Difference, difference
from evolution.matching import Matcher
from triples.progress import Progress, portion
from triples.reading import scan
from workbench.changes import results
from workbench.changes.models import Comparison, compared
from workbench.datasets.models import Dataset, Version
from workbench.jobs import shards
from workbench.jobs.running import cancel, start

SHARD_SIZE = 4_000_000  # triples of both versions


def compare_neighbours(dataset: Dataset, **signal: Any) -> None:
    for old, new in itertools.pairwise(dataset.sequence()):
        comparison_of(old, new)


@transaction.atomic
def comparison_of(old: Version, new: Version) -> Comparison:
    """The comparison of two versions, started if there is none yet."""
    comparison, created = Comparison.objects.get_or_create(old=old, new=new)
    if created:
        start_run(comparison, {})
    return comparison


@transaction.atomic
def start_run(comparison: Comparison, settings: dict[str, Any]) -> None:
    if comparison.job:
        cancel(comparison.job)
    title = f"Compare {comparison} of {comparison.dataset}"
    comparison.job = start(comparison.project, title, run, pk=comparison.pk, settings=settings)
    comparison.save(update_fields=["job"])


def accept_loss(comparison: Comparison) -> None:
    comparison.loss_confirmed = True
    comparison.save(update_fields=["loss_confirmed"])
    compared.send(Comparison, comparison=comparison)


def run(progress: Progress, *, pk: int, settings: dict[str, Any]) -> str:
    comparison = Comparison.objects.get(pk=pk)
    old, new, matcher = comparison.old.triples(), comparison.new.triples(), _matcher(comparison, settings)
    progress("Comparing triples", 0)
    found = _difference(comparison)
    matching = matcher(old, new, found, portion(progress, 0.3, 0.9))
    progress("Storing the results", 0.9)
    superseded = comparison.folder if comparison.run else None
    comparison.run, comparison.settings = uuid.uuid4().hex, settings
    results.store(comparison, found, matching)
    comparison.save(update_fields=["run", "settings"])
    results.refresh_summary(comparison)
    compared.send(Comparison, comparison=comparison)
    if superseded:
        shutil.rmtree(superseded, ignore_errors=True)
    return comparison.get_absolute_url()


def _difference(comparison: Comparison) -> Difference:
    old, new = comparison.old, comparison.new
    parts = shards.count(run, old.report["triples"] + new.report["triples"], SHARD_SIZE)
    rows = None
    if parts > 1:
        calls = [{"pk": comparison.pk, "part": part, "parts": parts} for part in range(parts)]
        if len(set(shards.spread("difference", compare_part, calls, (0, 0.25)))) == 1:
            rows = combined([shards.scratch() / str(part) for part in range(parts)])
    return difference(old.triples(), new.triples(), rows)


def compare_part(progress: Progress, *, pk: int, part: int, parts: int) -> str:
    comparison = Comparison.objects.get(pk=pk)
    progress("Comparing triples", 0)
    found = changed(comparison.old.triples(), comparison.new.triples(), part, parts)
    write_part(found, shards.scratch() / str(part))
    return sharing()


def redirects_path(comparison: Comparison, key: str) -> Path:
    return comparison.project.folder / "redirects" / f"{key}.parquet"


def _matcher(comparison: Comparison, settings: dict[str, Any]) -> Matcher:
    if settings.get("matcher") != "delta-ld":
        kept = settings.get("redirects")
        return DefaultMatcher(
            redirects=scan(redirects_path(comparison, kept["key"])).collect() if kept else None
        )
    thresholds = {name: settings[name] for name in ("accept", "audit", "critical") if name in settings}
    extras: dict[str, Any] = {
        name: Version.objects.get(pk=settings[name]).triples()
        for name in ("old_extra", "new_extra")
        if settings.get(name)
    }
    return DeltaLD(**thresholds, **extras)
