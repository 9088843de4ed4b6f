"""The substring metric of Stoilos, Stamou and Kollias (2005)."""

import numpy as np
import polars as pl

from linking.operators.declaration import Example, Floats, Keys, Measure, Metric, Parameter, Rows
from linking.operators.indexes import code_points, reach
from linking.operators.metrics.batches import grams, in_parts, within
from linking.operators.metrics.characters import BONUS, PREFIX
from linking.rule import Scale

# The parameter of the Hamacher product, which joins the unmatched shares of the two strings.
HAMACHER = 0.6
# What fills up the rows of either side, so that it matches nothing.
FILL = -1, -2


def _common(a: Rows, b: Rows, shortest: int) -> Rows:
    """For rows of characters, the total length of the longest common substrings, cut out one by one."""
    total, active = np.zeros(len(a), np.int64), np.arange(len(a))
    while len(active):
        best, end_a, end_b = np.zeros((3, len(a)), np.int64)
        runs = np.zeros((len(a), b.shape[1] + 1), np.int32)
        for at in range(a.shape[1]):
            runs[:, 1:] = (runs[:, :-1] + 1) * (a[:, at, None] == b)
            longest = runs.max(axis=1)
            better = longest > best
            best[better], end_a[better], end_b[better] = longest[better], at + 1, runs[better].argmax(axis=1)
        found = best >= shortest
        active, best = active[found], best[found]
        total[active] += best
        a, b = _cut(a[found], end_a[found], best, FILL[0]), _cut(b[found], end_b[found], best, FILL[1])
    return total


def _cut(rows: Rows, ends: Rows, lengths: Rows, fill: int) -> Rows:
    width = rows.shape[1]
    places = np.arange(width) + lengths[:, None] * (np.arange(width) >= (ends - lengths)[:, None])
    return np.where(places < width, np.take_along_axis(rows, np.minimum(places, width - 1), axis=1), fill)


def _distance(left: pl.Series, right: pl.Series, granularity: int) -> Measure:
    first, second = (values.str.len_chars().to_numpy().astype(np.int64) for values in (left, right))

    def rows(values: pl.Series, lengths: Rows, fill: int) -> Rows:
        codes = code_points(values, max(lengths.max(), PREFIX)).astype(np.int64)
        return np.where(np.arange(codes.shape[1]) < lengths[:, None], codes, fill)

    def alike(i: Rows, j: Rows) -> Floats:
        x, y = left.gather(i), right.gather(j)
        a, b = rows(x, first[i], FILL[0]), rows(y, second[j], FILL[1])
        common = _common(a, b, granularity)
        shared = 2 * common / (first[i] + second[j])
        u, v = 1 - common / first[i], 1 - common / second[j]
        unshared = u * v / (HAMACHER + (1 - HAMACHER) * (u + v - u * v))
        prefix = np.cumprod(a[:, :PREFIX] == b[:, :PREFIX], axis=1).sum(axis=1)
        similarity = shared - unshared + BONUS * prefix * (1 - shared)
        return np.where((x == y).to_numpy(), 0, 1 - similarity)

    def measure(i: Rows, j: Rows) -> Floats:
        # Pairs of about one length go together, so that a long value does not widen every row.
        octave = np.log2(np.maximum(first[i], second[j])).astype(np.int64)
        distances = np.zeros(len(i))
        for each in np.unique(octave):
            chosen = octave == each
            distances[chosen] = bounded(i[chosen], j[chosen])
        return distances

    bounded = in_parts(alike, lambda i, j: first[i] + second[j], 500_000)
    return measure


def _index(left: pl.Series, right: pl.Series, scale: Scale, bound: float, granularity: int) -> Keys | None:
    # With no common substring, only the bonus lifts the similarity above −1.
    if reach(scale, bound) >= 2 - BONUS * PREFIX:
        return None

    def keys(values: pl.Series) -> pl.DataFrame:
        whole = values.to_frame("token").select(value=pl.int_range(len(values)), token="token")
        return pl.concat([whole, grams(values, granularity)]).unique().rename({"token": "key"})

    return Keys(keys(left), keys(right), "a shared run of characters")


SUBSTRING = Metric(
    id="substring",
    label="Common substrings",
    help="Weighs the stretches of text that the values share against what is left over. Suits compound "
    "labels. The distance runs from 0 to 2, where nothing is shared.",
    parameters=(Parameter("granularity", int, 3, "The fewest characters that count as a shared stretch."),),
    check=lambda granularity: within("granularity", granularity, 1, 1000),
    distance=_distance,
    index=_index,
    examples=(
        Example([["birthplace"], ["placebirth"]], 0),
        Example([["York"], ["New York"]], 1 / 3),
        Example([["Ulm"], ["Graz"]], 2),
    ),
)
