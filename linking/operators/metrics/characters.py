"""Metrics for spelling: edit distance and Jaro."""

import numpy as np
import polars as pl
from rapidfuzz.distance import Jaro, Levenshtein

from linking.operators.declaration import Example, Floats, Keys, Measure, Metric, Parameter, Rows
from linking.operators.indexes import character_keys, code_points, edit_keys, reach
from linking.operators.metrics.batches import falling, fuzzy, within
from linking.rule import Scale

# Winkler's bonus: each of the first four characters that agree takes a tenth off the distance.
PREFIX, BONUS = 4, 0.1

MAX_EDITS = Parameter(
    "maxDistance", float, None, "In a similarity rule, the number of edits at which the score reaches 0."
)


def edits(left: pl.Series, right: pl.Series, **_: object) -> Measure:
    return fuzzy(left, right, Levenshtein.distance)


def edit_share(left: pl.Series, right: pl.Series, **_: object) -> Measure:
    return fuzzy(left, right, Levenshtein.normalized_distance)


def _edit_similarity(left: pl.Series, right: pl.Series, max_distance: float | None) -> Measure:
    if max_distance is None:
        return falling(edit_share(left, right), 1)
    return falling(edits(left, right), max_distance)


def _edit_share_index(
    left: pl.Series, right: pl.Series, scale: Scale, bound: float, max_distance: float | None
) -> Keys | None:
    if scale is Scale.SIMILARITY and max_distance is not None:
        return edit_keys(left, right, edits=reach(scale, bound, max_distance))
    return edit_keys(left, right, share=reach(scale, bound))


def jaro(left: pl.Series, right: pl.Series) -> Measure:
    return fuzzy(left, right, Jaro.distance)


def jaro_winkler(left: pl.Series, right: pl.Series) -> Measure:
    # RapidFuzz gives the bonus only above a similarity of 0.7, and Silk always.
    distance = jaro(left, right)
    first, second = (code_points(values, PREFIX).T.copy() for values in (left, right))

    def measure(i: Rows, j: Rows) -> Floats:
        # Padding agrees only between equal strings, which are at distance 0 anyway.
        distances, common = distance(i, j), np.zeros(len(i))
        agreeing = np.arange(len(i))
        for a, b in zip(first, second, strict=True):
            agreeing = agreeing[a[i[agreeing]] == b[j[agreeing]]]
            common[agreeing] += 1
        return distances * (1 - BONUS * common)

    return measure


def _jaro_keys(left: pl.Series, right: pl.Series, distance: float) -> Keys | None:
    # Three times the distance is the unmatched share of one string, plus that of the other, plus the
    # transposed share. So the unmatched characters are at most that much of the longer string.
    return character_keys(left, right, 3 * distance)


LEVENSHTEIN = Metric(
    id="levenshtein",
    label="Edit distance, as a share",
    help="The characters to insert, delete or replace, as a share of the longer value. Suits typing errors.",
    parameters=(MAX_EDITS,),
    check=lambda max_distance: within("maxDistance", max_distance),
    distance=edit_share,
    similarity=_edit_similarity,
    index=_edit_share_index,
    examples=(Example([["Lisbon"], ["Lisboa"]], 1 / 6), Example([["Ulm"], ["Graz"]], 1)),
)

LEVENSHTEIN_DISTANCE = Metric(
    id="levenshteinDistance",
    label="Edit distance",
    help="The number of characters to insert, delete or replace to turn one value into the other.",
    unit="edits",
    distance=edits,
    index=lambda left, right, scale, bound: edit_keys(left, right, edits=reach(scale, bound)),
    examples=(Example([["Lisbon"], ["Lisboa"]], 1), Example([["Zürich"], ["Zuerich"]], 2)),
)

JARO = Metric(
    id="jaro",
    aliases=("jaroSimilarity",),
    label="Jaro",
    help="How few characters the values have in about the same place. Suits short names. "
    "This is the standard measure, from which Silk's differs slightly.",
    distance=jaro,
    index=lambda left, right, scale, bound: _jaro_keys(left, right, reach(scale, bound)),
    examples=(Example([["Lisbon"], ["Lisboa"]], 1 / 9), Example([["Ulm"], ["Graz"]], 1)),
)

JARO_WINKLER = Metric(
    id="jaroWinkler",
    aliases=("jaroWinklerSimilarity",),
    label="Jaro-Winkler",
    help="Jaro, with a bonus for values that start alike. Suits the names of people.",
    distance=jaro_winkler,
    index=lambda left, right, scale, bound: _jaro_keys(
        left, right, reach(scale, bound) / (1 - BONUS * PREFIX)
    ),
    examples=(Example([["Lisbon"], ["Lisboa"]], 1 / 15), Example([["Ulm"], ["Uri"]], 0.4)),
)
