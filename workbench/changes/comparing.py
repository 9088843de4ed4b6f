"""The job that compares two versions."""

import itertools
import shutil
import uuid
from pathlib import Path
from typing import Any

from django.db import transaction

from evolution import DefaultMatcher, DeltaLD, compare
from evolution.matching import Matcher
from triples.progress import Progress, portion
from triples.reading import scan
from workbench.changes import results
from workbench.changes.models import Comparison, compared
from workbench.datasets.models import Dataset, Version
from workbench.jobs.running import cancel, start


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
    found = compare(
        comparison.old.triples(),
        comparison.new.triples(),
        matcher=_matcher(comparison, settings),
        progress=portion(progress, 0, 0.9),
    )
    progress("Storing the results", 0.9)
    superseded = comparison.folder if comparison.run else None
    comparison.run, comparison.settings = uuid.uuid4().hex, settings
    results.store(comparison, found)
    comparison.save(update_fields=["run", "settings"])
    results.refresh_summary(comparison)
    compared.send(Comparison, comparison=comparison)
    if superseded:
        shutil.rmtree(superseded, ignore_errors=True)
    return comparison.get_absolute_url()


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
