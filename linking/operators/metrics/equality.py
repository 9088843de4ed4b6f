"""Tests that two values pass, at distance 0, or fail, at distance 1."""

import numpy as np
import polars as pl

from linking.operators.declaration import Example, Floats, Keys, Measure, Metric, Parameter, Rows
from linking.operators.indexes import equal_keys, reach
from linking.operators.metrics.batches import grams, identities, numbers, ranks
from linking.rule import Scale

REVERSE = Parameter("reverse", bool, False, "Swap the two inputs.")
OR_EQUAL = Parameter("orEqual", bool, False, "Equal values pass too.")
# How much of a contained text its key holds.
START = 5


def _equal(left: pl.Series, right: pl.Series) -> Measure:
    first, second = identities(left, right)
    return lambda i, j: (first[i] != second[j]).astype(np.float64)


def _unequal(left: pl.Series, right: pl.Series) -> Measure:
    equal = _equal(left, right)
    return lambda i, j: 1 - equal(i, j)


def _lower(left: pl.Series, right: pl.Series, or_equal: bool, reverse: bool) -> Measure:
    (first, second), x, y = ranks(left, right), numbers(left), numbers(right)
    fails = [[np.greater_equal, np.greater], [np.less_equal, np.less]][reverse][or_equal]

    def measure(i: Rows, j: Rows) -> Floats:
        a, b = x[i], y[j]
        return np.where(np.isnan(a) | np.isnan(b), fails(first[i], second[j]), fails(a, b)).astype(np.float64)

    return measure


def _contained(left: pl.Series, right: pl.Series, reverse: bool) -> Measure:
    def measure(i: Rows, j: Rows) -> Floats:
        part, whole = (right.gather(j), left.gather(i)) if reverse else (left.gather(i), right.gather(j))
        found = pl.select(pl.lit(whole).str.contains(pl.lit(part), literal=True)).to_series()
        return 1 - found.to_numpy().astype(np.float64)

    return measure


def _contained_index(
    left: pl.Series, right: pl.Series, scale: Scale, bound: float, reverse: bool
) -> Keys | None:
    if reach(scale, bound) >= 1:
        return None
    part, whole = (right, left) if reverse else (left, right)
    heads = part.str.head(START).to_frame("key").select(value=pl.int_range(len(part)), key="key")
    runs = pl.concat(grams(whole, size) for size in {START, *heads["key"].str.len_chars().unique()})
    found = runs.rename({"token": "key"}).join(heads, on="key", how="semi").unique()
    first, second = (found, heads) if reverse else (heads, found)
    return Keys(first, second, "the start of the contained text")


EQUALITY = Metric(
    id="equality",
    aliases=("stringEquality", "uriEquality"),
    label="Equal",
    help="Passes when the two values are exactly the same. Suits identifiers, codes and IRIs.",
    distance=_equal,
    index=lambda left, right, scale, bound: equal_keys(left, right) if reach(scale, bound) < 1 else None,
    examples=(Example([["Oslo", "Kristiania"], ["Oslo"]], 0), Example([["Oslo"], ["oslo"]], 1)),
)

INEQUALITY = Metric(
    id="inequality",
    label="Not equal",
    help="Passes when the two values differ in any way.",
    distance=_unequal,
    examples=(Example([["Oslo"], ["Bergen"]], 0), Example([["Oslo"], ["Oslo"]], 1)),
)

LOWER_THAN = Metric(
    id="lowerThan",
    label="Lower than",
    help="Passes when the first value is below the second: as numbers if both are, and otherwise as text.",
    parameters=(OR_EQUAL, REVERSE),
    distance=_lower,
    examples=(
        Example([["9"], ["10"]], 0),
        Example([["1999-12-31"], ["1999-01-01"]], 1),
        Example([["7"], ["7.0"]], 0, {"orEqual": "true"}),
        Example([["9"], ["10"]], 1, {"reverse": "true"}),
    ),
)

GREATER_THAN = Metric(
    id="greaterThan",
    label="Greater than",
    help="Passes when the first value is above the second: as numbers if both are, and otherwise as text.",
    parameters=(OR_EQUAL, REVERSE),
    distance=lambda left, right, or_equal, reverse: _lower(left, right, or_equal, not reverse),
    examples=(Example([["10"], ["9"]], 0), Example([["7"], ["7.0"]], 1)),
)

IS_SUBSTRING = Metric(
    id="isSubstring",
    label="Contained in",
    help="Passes when the second value contains the first.",
    parameters=(REVERSE,),
    distance=_contained,
    index=_contained_index,
    examples=(
        Example([["York"], ["New York"]], 0),
        Example([["New York"], ["York"]], 1),
        Example([["New York"], ["York"]], 0, {"reverse": "true"}),
    ),
)
