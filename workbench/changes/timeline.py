"""A dataset's versions, each with what it changed."""

from dataclasses import dataclass

from workbench.changes.models import Comparison
from workbench.changes.results import refresh_summary
from workbench.datasets.models import Dataset, Version


@dataclass(frozen=True)
class Step:
    version: Version
    earlier: Version | None
    later: Version | None
    comparison: Comparison | None  # with the earlier version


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
    return steps[::-1]
