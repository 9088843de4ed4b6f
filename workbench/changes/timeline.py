"""A dataset's versions, each with what it changed."""

import itertools
from dataclasses import dataclass, replace

from evolution.classify import CLASSES
from workbench.changes.models import Comparison
from workbench.changes.results import refresh_summary
from workbench.datasets.models import Dataset, Version


@dataclass(frozen=True)
class Step:
    version: Version
    earlier: Version | None
    later: Version | None
    comparison: Comparison | None  # with the earlier version
    bar: tuple[tuple[str, int, str, str], ...] = ()  # each class of change with its count, start and width


def timeline(dataset: Dataset) -> list[Step]:
    """Newest first."""
    versions = dataset.sequence()
    stored = Comparison.objects.filter(new__dataset=dataset).select_related(
        "job", "old", "new__dataset__project"
    )
    comparisons = {(comparison.old, comparison.new): comparison for comparison in stored}
    padded = [None, *versions, None]
    steps = []
    for earlier, version, later in zip(padded, versions, padded[2:], strict=False):
        comparison = comparisons.get((earlier, version)) if earlier else None
        if comparison:
            refresh_summary(comparison)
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
