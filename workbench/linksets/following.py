"""Following the ends of links from the versions that they join to the newest."""

import itertools
from collections.abc import Sequence

import polars as pl

from evolution.repair.fates import HELD, Step, follow
from workbench.changes import results as comparisons
from workbench.changes.comparing import comparison_of
from workbench.changes.models import Comparison
from workbench.datasets.models import Version
from workbench.linksets import revising


class NotComparedError(Exception):
    """A comparison that a check needs has no results yet, or a heavy loss that nobody has confirmed."""

    def __init__(self, comparison: Comparison) -> None:
        self.comparison = comparison


def route_from(version: Version | None, *, from_first: bool = False) -> list[Comparison]:
    """The comparisons that lead from a version to its dataset's newest."""
    sequence = version.dataset.sequence() if version else []
    if not (version and sequence):
        return []
    later = [each for each in sequence if each.position > version.position]
    earlier = [each for each in sequence if each.position < version.position] if from_first else []
    stops = [*earlier, version, *(later or [each for each in sequence[-1:] if each != version])]
    route = [comparison_of(old, new) for old, new in itertools.pairwise(stops)]
    for comparison in route:
        if not comparison.run or (comparison.new in later and comparison.unconfirmed_loss):
            raise NotComparedError(comparison)
    return route


def fates_of(terms: pl.Series, then: Version | None, now: Version | None) -> pl.DataFrame:
    """As `follow`. An end that its own version lacks was held, and is followed from further back."""
    known = revising.is_in(terms, then)
    parts = [(terms.filter(known), False), (terms.filter(~known), True)]
    fates = pl.concat(
        follow(some, _steps(route_from(then, from_first=from_first), now) if len(some) else [])
        for some, from_first in parts
    )
    lost = ~pl.lit(revising.is_in(fates["now"], now)) & ~pl.col("fate").is_in(HELD)
    return fates.with_columns(
        fate=pl.when(lost).then(pl.lit("removed", fates["fate"].dtype)).otherwise("fate")
    )


def _steps(route: Sequence[Comparison], last: Version | None) -> list[Step]:
    upto = [comparison for comparison in route if last and comparison.new.position <= last.position]
    return [Step.of(comparisons.load(comparison).found) for comparison in upto]
