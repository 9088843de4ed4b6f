"""The distance between two points on the Earth."""

import math

import numpy as np
import polars as pl

from linking.operators.declaration import Example, Floats, Keys, Measure, Metric, Parameter, Rows
from linking.operators.indexes import SLACK, band_keys, reach
from linking.operators.metrics.batches import falling, far_if_unknown, numbers, within
from linking.rule import Scale

RADIUS = 6_370_693.486  # in metres, as Silk has it
NEAREST = 5  # points that are candidates for each
METRES = {"km": 1000, "kilometer": 1000, "m": 1, "meter": 1}
PLAIN = r"^\s*([^\s,]+)[\s,]+([^\s,]+)\s*$"
WKT = r"(?i)^\s*(?:<[^>]*CRS84>\s*)?POINT\s*\(\s*(\S+)\s+([^\s)]+)\s*\)\s*$"


def _points(values: pl.Series, longitude_first: bool) -> Floats:
    """Points on the unit sphere, where neither the poles nor the date line are special. NaN if unreadable."""

    def angle(plain: int, wkt: int) -> Floats:
        degrees = numbers(values.str.extract(WKT, wkt).fill_null(values.str.extract(PLAIN, plain)))
        return np.radians(np.where(np.abs(degrees) <= 360, degrees, np.nan))

    north, east = angle(1 + longitude_first, 2), angle(2 - longitude_first, 1)
    return np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], axis=1)


def _radius(unit: str | None, scale: Scale) -> float:
    return RADIUS / METRES[unit or ("km" if scale is Scale.DISTANCE else "m")]


def _apart(left: pl.Series, right: pl.Series, radius: float, longitude_first: bool) -> Measure:
    first, second = (_points(values, longitude_first).T.copy() for values in (left, right))

    def measure(i: Rows, j: Rows) -> Floats:
        # By the chord: the law of cosines has no precision left for points that are close.
        chord = np.sqrt(sum((a[i] - b[j]) ** 2 for a, b in zip(first, second, strict=True)))
        return far_if_unknown(2 * radius * np.arcsin(np.minimum(chord / 2, 1)))

    return measure


def _distance(
    left: pl.Series, right: pl.Series, unit: str | None, longitude_first: bool, **_: object
) -> Measure:
    return _apart(left, right, _radius(unit, Scale.DISTANCE), longitude_first)


def _similarity(
    left: pl.Series,
    right: pl.Series,
    unit: str | None,
    threshold: float,
    curve_style: str,
    longitude_first: bool,
) -> Measure:
    linear = falling(_apart(left, right, _radius(unit, Scale.SIMILARITY), longitude_first), threshold)

    def measure(i: Rows, j: Rows) -> Floats:
        scores = linear(i, j)
        curved = 1 / (1 + np.exp(5 - 10 * scores)) if curve_style == "logistic" else 1
        return np.where((scores > 0) & (scores < 1), curved, scores)

    return linear if curve_style == "linear" else measure


def _index(
    left: pl.Series,
    right: pl.Series,
    scale: Scale,
    bound: float,
    unit: str | None,
    threshold: float,
    curve_style: str,
    longitude_first: bool,
) -> Keys | None:
    if scale is Scale.SIMILARITY and bound > 0 and curve_style != "linear":
        # The bound that a straight line would have at the same distance.
        odds = bound / (1 - bound) if bound < 1 else math.inf
        bound = min(max(0.5 + math.log(odds) / 10, SLACK), 1) if curve_style == "logistic" else SLACK
    angle = reach(scale, bound, threshold) / _radius(unit, scale)
    if angle >= math.pi:
        return None
    first, second = (_points(values, longitude_first) for values in (left, right))
    return band_keys(first, second, 2 * math.sin(angle / 2) + SLACK, "a grid of places")


def _likely(left: pl.Series, right: pl.Series, longitude_first: bool, **_: object) -> tuple[Rows, Rows]:
    """Each left point with the nearest right ones."""
    from scipy.spatial import KDTree

    first, second = (_points(values, longitude_first) for values in (left, right))
    i, j = (np.flatnonzero(~np.isnan(points).any(axis=1)) for points in (first, second))
    if not (len(i) and len(j)):
        return i[:0], j[:0]
    count = min(NEAREST, len(j))
    return np.repeat(i, count), j[np.ravel(KDTree(second[j]).query(first[i], count)[1])]


WGS84 = Metric(
    id="wgs84",
    label="Geographical distance",
    help="The distance over the Earth between points written as “latitude longitude” or as "
    "“POINT(longitude latitude)”.",
    unit="kilometres",
    parameters=(
        Parameter(
            "unit",
            str,
            None,
            "Without a unit, distance rules count kilometres and similarity rules metres.",
            choices=tuple(METRES),
        ),
        Parameter(
            "threshold", float, 0.0, "In a similarity rule, the distance at which the score reaches 0."
        ),
        Parameter(
            "curveStyle",
            str,
            "linear",
            "In a similarity rule, how the score falls: evenly, along an S, or all at once at the threshold.",
            choices=("linear", "logistic", "discrete", "discreet"),
        ),
        Parameter("longitudeFirst", bool, False, "Read two plain numbers as “longitude latitude”."),
    ),
    check=lambda threshold, **_: within("threshold", threshold),
    distance=_distance,
    similarity=_similarity,
    index=_index,
    likely=_likely,
    examples=(
        Example([["59.9 10.7"], ["POINT(10.7 59.9)"]], 0),
        Example([["0 179.5"], ["0 -179.5"]], 111.18958),
        Example([["0 0"], ["0.001, 0"]], 111.18958, {"unit": "m"}),
    ),
)
