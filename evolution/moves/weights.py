"""How much each feature counts, learned from how it fares in the sure matches."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from evolution.moves.vectors import Compared

Numbers = NDArray[np.float64]

PRIOR = 4  # what is assumed of a feature counts as much as this many sure matches
SAME = 0.999
STABLE = 0.95


@dataclass(frozen=True)
class Weights:
    """One number for each feature."""

    both: Numbers
    only_old: Numbers
    only_new: Numbers
    seen: Numbers  # sure matches that have it on both sides
    same: Numbers  # those in which it is unchanged
    usual: Numbers  # their mean score in it, which is 1 until they show otherwise

    @property
    def stable(self) -> NDArray[np.bool_]:
        return (self.seen >= PRIOR) & (self.same >= STABLE * self.seen)


def learn(likely: Compared, sure: NDArray[np.bool_]) -> Weights:
    """A feature counts as far as the `sure` pairs agree in it, and its absence as far as all pairs keep it.

    A pair that lost or gained a property is seldom sure at first, so the sure ones alone would teach that
    none does, and would never be joined by the others.
    """
    kept, lost, gained = (part.sign().sum(axis=0) for part in (likely.both, likely.only_old, likely.only_new))
    scores, seen = likely.scores[sure], likely.both[sure].sign().sum(axis=0)
    agreement = (scores.sum(axis=0) + PRIOR * 0.7) / (seen + PRIOR)
    weight = agreement**2
    # An absence is as bad as a conflict only where the feature is hardly ever lost or gained.
    only_old, only_new = (
        weight * ((kept + PRIOR / 2) / (kept + alone + PRIOR)) ** 3 for alone in (lost, gained)
    )
    usual = (scores.sum(axis=0) + PRIOR) / (seen + PRIOR)
    return Weights(weight, only_old, only_new, seen, (scores > SAME).sum(axis=0), usual)


def weigh(pairs: Compared, weights: Weights) -> sparse.csr_array:
    """The weight of each feature in each pair."""
    parts = (pairs.both * weights.both, pairs.only_old * weights.only_old, pairs.only_new * weights.only_new)
    return sparse.csr_array(parts[0].tocsr() + parts[1].tocsr() + parts[2].tocsr())
