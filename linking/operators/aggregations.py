"""The aggregations, and what they make of missing operands."""

import math

import numpy as np

from linking.operators.competing import chance_of
from linking.operators.declaration import Aggregator, Example, Floats, Parameter
from linking.rule import Aggregate, Missing, Operand, Scale
from triples.errors import InputError


def _highest(scores: Floats) -> Floats:
    return np.asarray(np.fmax.reduce(scores, axis=0))


def _lowest(scores: Floats) -> Floats:
    return np.asarray(np.fmin.reduce(scores, axis=0))


def _mean(terms: Floats, weights: Floats) -> Floats:
    # Row by row, so that a pair's rounding does not depend on how many pairs are scored with it.
    total, weight = np.zeros(terms.shape[1]), np.zeros(terms.shape[1])
    for row, share in zip(terms, weights, strict=True):
        if share:
            present = ~np.isnan(row)
            total += np.where(present, row * share, 0)
            weight += present * share
    return np.asarray(np.divide(total, weight, out=np.full_like(total, np.nan), where=weight > 0))


def _within(mean: Floats, scores: Floats) -> Floats:
    """Rounding must not take the mean of 0.7, 0.7 and 0.7 below a threshold of 0.7."""
    return np.clip(mean, _lowest(scores), _highest(scores))


def _average(scores: Floats, weights: Floats, scale: Scale) -> Floats:
    return _within(_mean(scores, weights), scores)


def _quadratic_mean(scores: Floats, weights: Floats, scale: Scale) -> Floats:
    return _within(np.sqrt(_mean(scores**2, weights)), np.abs(scores))


def _geometric_mean(scores: Floats, weights: Floats, scale: Scale) -> Floats:
    with np.errstate(divide="ignore"):
        mean = np.exp(_mean(np.log(np.maximum(scores, 0)), weights))
    # A negative score has no root. NaN would read as missing, and a parent would then skip the mismatch.
    lowest = _lowest(scores)
    return np.where(lowest < 0, lowest, _within(mean, scores))


def _negate(scores: Floats, weights: Floats, scale: Scale) -> Floats:
    return np.asarray(np.where(np.isnan(scores[0]), 1.0, 1 + scale.lowest - scores[0]))


def _scale(scores: Floats, weights: Floats, scale: Scale, factor: float) -> Floats:
    return np.asarray(np.clip(scores[0] * factor, scale.lowest, 1))


def _check_factor(factor: float) -> None:
    if not 0 <= factor < math.inf:
        raise InputError(f"factor is {factor:g}, and must be a finite number, 0 or more.")


def _fill(scores: Floats, weights: Floats, scale: Scale, default_value: float) -> Floats:
    return np.asarray(np.where(np.isnan(scores[0]), max(default_value, scale.lowest), scores[0]))


def _check_default(default_value: float) -> None:
    if not -1 <= default_value <= 1:
        raise InputError(f"defaultValue is {default_value:g}, and must be from -1 to 1.")


AVERAGE = Aggregator(
    id="average",
    aliases=("AVG",),
    label="Average",
    help="The weighted average of the scores, so a good one can make up for a poor one. It is Σws / Σw.",
    apply=_average,
    examples=(Example([0.5, 1.0], 0.75), Example([0.8, None], 0.8)),
)
MAX = Aggregator(
    id="max",
    aliases=("MAX",),
    label="Any of (maximum)",
    help="The highest score: one good match is enough. Weights play no part.",
    apply=lambda scores, weights, scale: _highest(scores),
    examples=(Example([0.2, 0.9, 0.5], 0.9),),
)
MIN = Aggregator(
    id="min",
    aliases=("MIN",),
    label="All of (minimum)",
    help="The lowest score: everything has to match. Weights play no part.",
    apply=lambda scores, weights, scale: _lowest(scores),
    examples=(Example([0.2, 0.9, 0.5], 0.2),),
)
QUADRATIC_MEAN = Aggregator(
    id="quadraticMean",
    aliases=("EUCLID",),
    label="Quadratic mean",
    help="A weighted mean that leans towards the high scores, √(Σws² / Σw). Squaring loses the sign, so on "
    "the distance scale a mismatch counts as a match. The Silk paper gives no formula for EUCLID; this is "
    "Moorline's.",
    apply=_quadratic_mean,
    examples=(Example([0.6, 0.8], 0.7071),),
)
GEOMETRIC_MEAN = Aggregator(
    id="geometricMean",
    aliases=("PRODUCT",),
    label="Geometric mean",
    help="A weighted mean that leans towards the low scores, (Πs^w)^(1/Σw): one 0 makes it 0. If a score is "
    "negative it gives the lowest score, where Silk's result can be undefined. The Silk paper gives no "
    "formula for PRODUCT; this is Moorline's.",
    apply=_geometric_mean,
    examples=(Example([0.5, 0.8], 0.6325), Example([0.0, 0.9], 0.0), Example([-0.5, 0.9], -0.5)),
)
NEGATE = Aggregator(
    id="negate",
    label="Not",
    help="Turns a match into a mismatch and back: −s on the distance scale, and 1 − s on the similarity "
    "scale. A missing score gives 1.",
    apply=_negate,
    max_operands=1,
    examples=(Example([0.25], -0.25), Example([None], 1.0)),
)
SCALE = Aggregator(
    id="scale",
    label="Scale",
    help="Multiplies one score by a factor. The result stays within the rule's scale.",
    parameters=(Parameter("factor", float, 1.0, "What to multiply by."),),
    check=_check_factor,
    apply=_scale,
    max_operands=1,
    examples=(Example([0.8], 0.4, {"factor": "0.5"}), Example([0.8], 1.0, {"factor": "2"})),
)
HANDLE_MISSING_VALUES = Aggregator(
    id="handleMissingValues",
    label="Score if missing",
    help="Passes one score on, and gives a fixed score when it is missing.",
    parameters=(
        Parameter("defaultValue", float, -1.0, "The fixed score. On the similarity scale it is at least 0."),
    ),
    check=_check_default,
    apply=_fill,
    max_operands=1,
    examples=(Example([0.3], 0.3), Example([None], 0.5, {"defaultValue": "0.5"})),
)


EVIDENCE = Aggregator(
    id="evidence",
    label="Weight of evidence",
    help="The probability that the two are the same. Each score earns points, which are log odds: a point "
    "makes a pair 2.7 times as likely. A missing score earns none. An operand's `points` say what its "
    "scores earn, as in `0:-4 0.9:2 1:6`. Without them, 0 earns −5 and 1 earns 5. An example's inputs are "
    "points.",
    parameters=(Parameter("prior", float, 0.0, "The points that a pair starts from."),),
    apply=lambda points, weights, scale, prior: chance_of(sum(np.nan_to_num(points), prior)),
    adds_points=True,
    absolute=True,
    examples=(Example([2.0, -1.0, None], 0.5, {"prior": "-1"}), Example([3.0], 0.9522)),
)


def points_of(operand: Operand, scores: Floats) -> Floats:
    """Gives what an operand of `evidence` earns with these scores. A missing score stays missing."""
    at, earned = zip(*(operand.points or ((0, -5), (1, 5))), strict=True)
    return np.where(np.isnan(scores), np.nan, operand.weight * np.interp(scores, at, earned))


def aggregate(
    operator: Aggregator, node: Aggregate, scores: Floats, scale: Scale, missing: Missing
) -> Floats:
    """Gives the node's score for each pair, from a row of scores for each of its operands. NaN is missing."""
    if operator.against_rivals:
        return operator.apply(scores, None, scale, **operator.arguments(node.params))
    if operator.adds_points:
        scores = np.array([points_of(*each) for each in zip(node.operands, scores, strict=True)])
        missing = Missing.SKIP
    absent = np.isnan(scores)
    lost = absent[[operand.required for operand in node.operands]].any(axis=0)
    if operator not in (NEGATE, HANDLE_MISSING_VALUES):
        if missing is not Missing.STRICT:
            lost |= absent.all(axis=0)
        elif operator not in (MIN, MAX):
            lost |= absent.any(axis=0)
        if missing in (Missing.LOWEST, Missing.STRICT) or (missing is Missing.FAIL_MIN and operator is MIN):
            scores = np.where(absent, scale.lowest, scores)
    weights = np.array([operand.weight for operand in node.operands], dtype=np.float64)
    return np.where(lost, np.nan, operator.apply(scores, weights, scale, **operator.arguments(node.params)))
