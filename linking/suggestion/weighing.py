"""Weights for a pool of comparisons, from examples of matches and of their rivals."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from linking.operators.declaration import Floats, Rows
from linking.rule import Aggregate, Compare, Params, Score

MAX_COMPARISONS = 10
PENALTY = 0.0003  # on the squares of the weights
LEAST_WEIGHT = 0.02  # as a share of all


@dataclass(frozen=True)
class Examples:
    """Rows of the candidates. Each rival is wrong, and worse than the match beside it."""

    rows: Rows
    right: Floats  # 1 or 0
    weights: Floats
    rivals: Rows
    matches: Rows
    rival_weights: Floats


@dataclass(frozen=True)
class Model:
    """A weighted average, in which a missing comparison scores its default."""

    weights: Floats
    defaults: Floats

    def scores(self, features: Floats) -> Floats:
        """`features` has a row for each comparison. A pair that has none of them has no score."""
        used = self.weights > 0
        filled = np.where(np.isnan(features[used]), self.defaults[used, None], features[used])
        return np.where(np.isnan(features[0]), np.nan, self.weights[used] @ filled / self.weights.sum())

    def tree(self, pool: list[Compare], gaps: list[bool], lead: Params | None) -> Score:
        """The first comparison reads everything, so it finds the candidates, and without it there is no
        evidence at all."""
        operands = [
            replace(
                node,
                weight=float(weight),
                required=not at,
                indexing=not at,
                default=float(default) if at and gap else None,
            )
            for at, (node, weight, default, gap) in enumerate(
                zip(pool, self.weights, self.defaults, gaps, strict=True)
            )
            if weight > 0
        ]
        average = Aggregate("average", tuple(sorted(operands, key=lambda node: -node.weight)))
        return Aggregate("lead", (average,), lead) if lead else average


def weigh(features: Floats, examples: Examples) -> Model:
    """Logistic regression with no negative weight, so that being more alike never counts against a pair."""
    seen = features[:, examples.rows]
    # Halfway between what matches and others score, a missing value speaks neither for nor against.
    means = [_mean(seen[:, examples.right == label]) for label in (0, 1)]
    defaults = np.round((means[0] + means[1]) / 2, 2)

    def filled(rows: Rows) -> Floats:
        return np.where(np.isnan(features[:, rows]), defaults[:, None], features[:, rows]).T

    design = np.vstack([filled(examples.rows), filled(examples.matches) - filled(examples.rivals)])
    offset = np.concatenate([np.ones(len(examples.rows)), np.zeros(len(examples.rivals))])
    right = np.concatenate([examples.right, np.ones(len(examples.rivals))])
    importance = np.concatenate([examples.weights, examples.rival_weights])
    used = np.arange(len(features))
    for _ in range(2):  # the second time without those that came out too light to be worth reading
        weights = np.zeros(len(features))
        weights[used] = _fit(np.column_stack([design[:, used], offset]), right, importance / importance.sum())
        weights /= max(weights.sum(), 1e-9)
        weights[0] = max(weights[0], LEAST_WEIGHT)
        heaviest = np.argsort(-weights, kind="stable")[: MAX_COMPARISONS - 1]
        used = np.union1d([0], heaviest[weights[heaviest] >= LEAST_WEIGHT])
    return Model(np.where(np.isin(np.arange(len(features)), used), np.round(weights * 100), 0), defaults)


def _mean(rows: Floats) -> Floats:
    return np.asarray(np.nansum(rows, axis=1) / np.maximum((~np.isnan(rows)).sum(axis=1), 1))


def _fit(design: Floats, right: Floats, importance: Floats) -> Floats:
    penalty = np.append(np.full(design.shape[1] - 1, PENALTY), 0)

    def loss(weights: Floats) -> tuple[float, Floats]:
        odds = design @ weights
        value = importance @ (np.logaddexp(0, odds) - right * odds) + penalty @ weights**2 / 2
        return float(value), design.T @ (importance * (expit(odds) - right)) + penalty * weights

    bounds = [(0, None)] * (design.shape[1] - 1) + [(None, None)]
    return np.asarray(
        minimize(loss, np.zeros(design.shape[1]), jac=True, bounds=bounds, method="L-BFGS-B").x[:-1]
    )
