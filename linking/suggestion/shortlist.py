"""The pairs from which a rule is learned, with their scores in every comparison."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from linking.operators.declaration import Floats, Rows
from linking.pairs import Pairs
from linking.suggestion.pool import Role

Mask = NDArray[np.bool_]

LEVELS = np.array([0, 0.2, 0.35, 0.5, 0.62, 0.74, 0.85, 0.97, 1])  # at which scores are counted
FEW = 20  # pairs that show what the surest ones are like


@dataclass(frozen=True, eq=False)
class Candidates:
    """Pairs that look alike, and their scores."""

    pairs: Pairs
    scores: Floats  # a row for each comparison, from 0 to 1. NaN is missing.
    roles: tuple[Role, ...]  # of the comparisons
    sizes: tuple[int, int]  # the entities of each side
    several: tuple[bool, bool]  # whether a source may have several links, and whether a target may
    duplicates: bool

    def of(self, *roles: Role) -> Floats:
        """Gives the scores of the comparisons with these roles."""
        return self.scores[[role in roles for role in self.roles]]

    @cached_property
    def likeness(self) -> Floats:
        """Gives each pair's mean score."""
        present = ~np.isnan(self.scores)
        return np.asarray(np.nansum(self.scores, axis=0) / np.maximum(present.sum(axis=0), 1))

    @cached_property
    def telling(self) -> Mask:
        """The comparisons of longer values in which the pairs that are most alike by name agree as a rule."""
        names = np.nan_to_num(self.of(Role.NAME)).sum(axis=0)
        best = self.scores[:, np.argsort(-(names + self.likeness / 100), kind="stable")[:FEW]]
        fields = np.array([role is Role.FIELD for role in self.roles])
        return np.asarray(fields & ((best >= 0.35).sum(axis=1) > FEW / 2))

    @cached_property
    def namesakes(self) -> Mask:
        """Gives the pairs that share a name and conflict in nothing, with no such rival for a single link."""
        alike = (self.of(Role.NAME) == 1).all(axis=0) & (Role.NAME in self.roles) & (not self.duplicates)
        ends = [np.bincount(end, alike)[end] == 1 for end, _ in self.pairs.both_ways()]
        single = [each for each, several in zip(ends, self.several, strict=True) if not several]
        alone = np.all(single, axis=0) if single else np.any(ends, axis=0)
        conflict = (self.of(Role.VALUE, Role.NUMBERS, Role.CLASS) < 0.9).any(axis=0)
        conflict |= np.fmax.reduce(self.scores[self.telling], axis=0, initial=np.nan) < 0.1
        return np.asarray(alike & alone & ~conflict)

    @cached_property
    def _steps(self) -> list[tuple[Rows, Floats, Floats]]:
        """For each comparison and pair: the level below its score, its share in that, and in the next."""
        steps = []
        for row in self.scores:
            known, present = np.nan_to_num(row), ~np.isnan(row)
            below = np.minimum(np.searchsorted(LEVELS, known, side="right") - 1, len(LEVELS) - 2)
            upper = (known - LEVELS[below]) / np.diff(LEVELS)[below]
            steps.append((below, (1 - upper) * present, upper * present))
        return steps

    def counted(self, weights: Floats) -> Floats:
        """Gives, for each comparison and level, the weight of the pairs that score there."""
        size = len(LEVELS)
        return np.array(
            [
                np.bincount(below, lower * weights, size) + np.bincount(below + 1, upper * weights, size)
                for below, lower, upper in self._steps
            ],
            np.float64,
        )

    @cached_property
    def totals(self) -> Floats:
        return self.counted(np.ones(len(self.pairs)))

    def earned(self, points: Floats) -> Floats:
        """Gives, for each comparison and pair, what it earns, given the points at each level."""
        steps = zip(points, self._steps, strict=True)
        return np.array([own[below] * lower + own[below + 1] * upper for own, (below, lower, upper) in steps])
