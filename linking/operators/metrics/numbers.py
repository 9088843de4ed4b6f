"""Metrics for numbers."""

import math

import numpy as np
import polars as pl

from linking.operators.declaration import Example, Floats, Keys, Measure, Metric, Parameter, Rows
from linking.operators.indexes import SLACK, band_keys, ratio_keys, reach
from linking.operators.metrics.batches import difference, falling, far_if_unknown, numbers, within
from linking.rule import Scale


def _difference(left: pl.Series, right: pl.Series, **_: object) -> Measure:
    return difference(numbers(left), numbers(right))


def _ratio(left: pl.Series, right: pl.Series, unknown: float = 0) -> Measure:
    x, y = numbers(left), numbers(right)

    def measure(i: Rows, j: Rows) -> Floats:
        a, b = x[i], y[j]
        with np.errstate(all="ignore"):
            ratios = np.where(a == b, 1, np.maximum(0, np.minimum(a / b, b / a)))
        return np.where(np.isnan(ratios), unknown, ratios)

    return measure


def _ratio_distance(left: pl.Series, right: pl.Series) -> Measure:
    ratio = _ratio(left, right, math.nan)
    return lambda i, j: far_if_unknown(1 - ratio(i, j))


def _ratio_index(left: pl.Series, right: pl.Series, scale: Scale, bound: float) -> Keys | None:
    return ratio_keys(numbers(left), numbers(right), 1 - reach(scale, bound))


def _similarity(left: pl.Series, right: pl.Series, max_distance: float | None) -> Measure:
    return _ratio(left, right) if max_distance is None else falling(_difference(left, right), max_distance)


def _index(
    left: pl.Series, right: pl.Series, scale: Scale, bound: float, max_distance: float | None
) -> Keys | None:
    if scale is Scale.SIMILARITY and max_distance is None:
        return _ratio_index(left, right, scale, bound)
    return band_keys(
        numbers(left), numbers(right), reach(scale, bound, max_distance or 0), "bands of numbers"
    )


def _equal(left: pl.Series, right: pl.Series, precision: float) -> Measure:
    # In floats, 1.1 − 1 is a little more than 0.1.
    apart = _difference(left, right)
    return lambda i, j: (apart(i, j) > precision * (1 + SLACK)).astype(np.float64)


def _equal_index(
    left: pl.Series, right: pl.Series, scale: Scale, bound: float, precision: float
) -> Keys | None:
    if reach(scale, bound) >= 1:
        return None
    return band_keys(numbers(left), numbers(right), precision * (1 + SLACK), "bands of numbers")


NUM = Metric(
    id="num",
    label="Numeric difference",
    help="How far apart two numbers are.",
    unit="units",
    parameters=(
        Parameter(
            "maxDistance",
            float,
            None,
            "In a similarity rule, the difference at which the score reaches 0. Without it, the score is "
            "the smaller number divided by the larger.",
            aliases=("threshold",),
        ),
    ),
    check=lambda max_distance: within("maxDistance", max_distance),
    distance=_difference,
    similarity=_similarity,
    index=_index,
    examples=(Example([["1200"], ["1.25e3"]], 50), Example([["12"], ["twelve"]], math.inf)),
)

NUM_SIMILARITY = Metric(
    id="numSimilarity",
    label="Numeric ratio",
    help="How far the smaller number falls short of the larger, as a share of it. Suits measurements.",
    distance=_ratio_distance,
    similarity=_ratio,
    index=_ratio_index,
    examples=(
        Example([["80"], ["100"]], 0.2),
        Example([["-100"], ["-80"]], 0.2),
        Example([["-5"], ["5"]], 1),
        Example([["0"], ["0.0"]], 0),
    ),
)

NUMERIC_EQUALITY = Metric(
    id="numericEquality",
    label="Equal numbers",
    help="Passes when two numbers are the same, however they are written.",
    parameters=(Parameter("precision", float, 0.0, "The greatest difference that still counts as equal."),),
    check=lambda precision: within("precision", precision),
    distance=_equal,
    index=_equal_index,
    examples=(
        Example([["007"], ["7.0"]], 0),
        Example([["1"], ["1.1"]], 1),
        Example([["1"], ["1.1"]], 0, {"precision": "0.1"}),
    ),
)
