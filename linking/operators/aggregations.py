"""The aggregations, and what they make of missing operands."""

import math

import numpy as np

from linking.operators.declaration import Aggregator, Example, Floats, Parameter
from linking.operators.metrics.batches import within
from linking.rule import Aggregate, Missing, Scale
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


def _lead(scores: Floats, weights: Floats, scale: Scale, share: float, among: str) -> Floats:
    own, *rivals = (scores - scale.lowest) / (1 - scale.lowest)
    rivals = {"both": rivals, "targets": rivals[:1], "sources": rivals[1:]}[among]
    ahead = (1 + own - np.mean(np.nan_to_num(rivals), axis=0)) / 2
    return np.asarray(scale.lowest + (1 - scale.lowest) * ((1 - share) * own + share * ahead))


LEAD = Aggregator(
    id="lead",
    label="Lead over rivals",
    help="Mixes a score with its lead over the best rival pair, so that a clear winner gains and one of many "
    "look-alikes loses. A lead counts 0.5 when level, and 1 when a perfect pair has no rival. An example's "
    "inputs are the score, the source's best other score, and the target's.",
    parameters=(
        Parameter("share", float, 0.5, "How much of the result the lead makes up, from 0 to 1."),
        Parameter(
            "among",
            str,
            "both",
            "The rivals: other targets for the source, other sources for the target, or the mean of both.",
            choices=("both", "targets", "sources"),
        ),
    ),
    check=lambda share, among: within("share", share, most=1),
    apply=_lead,
    max_operands=1,
    against_rivals=True,
    examples=(
        Example([0.8, 0.8, 0.8], 0.5, {"share": "1"}),
        Example([0.8, 0.2, 0.9], 0.8, {"among": "targets"}),
    ),
)

_BY_NAME = {
    name: value
    for value in list(globals().values())
    if isinstance(value, Aggregator)
    for name in (value.id, *value.aliases)
}


def aggregate(node: Aggregate, scores: Floats, scale: Scale, missing: Missing) -> Floats:
    """The node's score for each pair, from a row of scores for each of its operands. NaN is missing."""
    operator, absent = _BY_NAME[node.function], np.isnan(scores)
    if operator.against_rivals:
        return operator.apply(scores, None, scale, **operator.arguments(node.params))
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
