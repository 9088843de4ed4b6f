"""A dataset's versions, each with what it changed."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from evolution.classify import CLASSES
from workbench.changes.models import Comparison
from workbench.changes.results import refresh_summary
from workbench.datasets.models import Dataset, Version
from workbench.review import ledger


@dataclass(frozen=True)
class Step:
    version: Version
    earlier: Version | None
    later: Version | None
    comparison: Comparison | None  # with the earlier version
    bar: tuple[tuple[str, int, str, str], ...] = ()  # each class of change with its count, start and width


def timeline(dataset: Dataset) -> list[Step]:
    """Newest first."""
    return timelines([dataset], {dataset.ledger_id: ledger.revision(dataset.ledger_id)})[0]


def timelines(datasets: Sequence[Dataset], revisions: Mapping[int, int]) -> list[list[Step]]:
    """In two queries, however many there are. `revisions` has those of their ledgers."""
    listed = Version.objects.filter(dataset__in=datasets, withdrawn=False).select_related("dataset__project")
    versions = {version.pk: version for version in listed}
    comparisons = {}
    for comparison in Comparison.objects.filter(new__dataset__in=datasets).select_related("job"):
        if comparison.old_id in versions and comparison.new_id in versions:
            comparison.old, comparison.new = versions[comparison.old_id], versions[comparison.new_id]
            comparisons[comparison.old, comparison.new] = comparison
    return [
        _steps(
            [each for each in listed if each.dataset_id == dataset.pk],
            comparisons,
            revisions[dataset.ledger_id],
        )
        for dataset in datasets
    ]


def _steps(
    versions: list[Version], comparisons: dict[tuple[Version, Version], Comparison], revision: int
) -> list[Step]:
    padded = [None, *versions, None]
    steps = []
    for earlier, version, later in zip(padded, versions, padded[2:], strict=False):
        comparison = comparisons.get((earlier, version)) if earlier else None
        if comparison:
            refresh_summary(comparison, revision)
        steps.append(Step(version, earlier, later, comparison))
    largest = max((sum(_counts(step).values()) for step in steps), default=0)
    return [replace(step, bar=_bar(_counts(step), largest)) for step in reversed(steps)]


def _counts(step: Step) -> dict[str, int]:
    summary = step.comparison.summary if step.comparison else {}
    return {kind: summary[kind] for kind in CLASSES if summary.get(kind)}


def _bar(counts: dict[str, int], largest: int) -> tuple[tuple[str, int, str, str], ...]:
    """In percent of the version that changed most."""
    starts = itertools.accumulate(counts.values(), initial=0)
    return tuple(
        (kind, count, f"{100 * start / largest:.2f}", f"{100 * count / largest:.2f}")
        for (kind, count), start in zip(counts.items(), starts, strict=False)
    )
