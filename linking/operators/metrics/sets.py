"""Metrics for the overlap of two sets: of values, of tokens, or of a string's q-grams."""

from collections.abc import Callable

import numpy as np
import polars as pl

from linking.operators.crossing import crossed, starts
from linking.operators.declaration import Example, Floats, Keys, Measure, Metric, Parameter, Rows
from linking.operators.indexes import edit_keys, prefix_keys, rarest, reach
from linking.operators.metrics.batches import grams, identities, in_parts, members, within
from linking.operators.metrics.characters import edits
from linking.rule import Scale

POOLED = Parameter(
    "pooled",
    bool,
    False,
    "Put the tokens of all of an entity's values in one set, not each value's in its own.",
)


def _sets(lists: pl.Series) -> pl.DataFrame:
    return members(lists).unique(maintain_order=True)


def _sizes(tokens: pl.DataFrame) -> Rows:
    return np.bincount(tokens["value"].to_numpy())


def _overlap(left: pl.DataFrame, right: pl.DataFrame, formula: Callable[..., Floats]) -> Measure:
    """Applies a formula to the number of common tokens and the sizes of both sets."""
    from scipy.sparse import csr_array

    first, second = _sizes(left), _sizes(right)
    a, b = (
        csr_array(
            (np.ones(len(ids), np.int8), (tokens["value"].to_numpy(), ids)),
            shape=(len(sizes), left.height + right.height),
        )
        for tokens, ids, sizes in zip(
            (left, right), identities(left["token"], right["token"]), (first, second), strict=True
        )
    )

    def measure(i: Rows, j: Rows) -> Floats:
        return formula(np.diff(a[i].multiply(b[j]).indptr).astype(np.float64), first[i], second[j])

    return in_parts(measure, lambda i, j: first[i] + second[j])


def _jaccard(common: Floats, first: Rows, second: Rows) -> Floats:
    return (first + second - 2 * common) / (first + second - common)


def _dice(common: Floats, first: Rows, second: Rows) -> Floats:
    return np.asarray((first + second - 2 * common) / (first + second))


def _outside(common: Floats, first: Rows, second: Rows) -> Floats:
    return np.asarray(1 - common / np.minimum(first, second))


def _dice_share(distance: float) -> float:
    """Gives the least share of either set that the common tokens make up."""
    return (1 - distance) / (1 + distance) if distance < 1 else 0


def _padded_grams(values: pl.Series, q: int) -> pl.DataFrame:
    return grams("#" * (q - 1) + values + "#" * (q - 1), q)


def _gram_sets(values: pl.Series, q: int) -> pl.DataFrame:
    return _padded_grams(values, q).unique()


def _gram_bags(values: pl.Series, q: int) -> pl.DataFrame:
    """Numbering a gram's repeats makes a set of the multiset."""
    repeat = pl.col("token").cum_count().over("value", "token")
    return _padded_grams(values, q).with_columns(token=pl.concat_str("token", repeat))


def _gram_similarity(left: pl.Series, right: pl.Series, q: int) -> Measure:
    return _overlap(_gram_bags(left, q), _gram_bags(right, q), lambda common, a, b: 2 * common / (a + b))


def _gram_index(left: pl.Series, right: pl.Series, scale: Scale, bound: float, q: int) -> Keys | None:
    distance = reach(scale, bound)
    tokens, share = (
        (_gram_sets, 1 - distance) if scale is Scale.DISTANCE else (_gram_bags, _dice_share(distance))
    )
    return prefix_keys(tokens(left, q), tokens(right, q), share, "the rarest q-grams")


def _soft_jaccard(left: pl.Series, right: pl.Series, max_distance: int, pooled: bool) -> Measure:
    a, b = _sets(left), _sets(right)
    first, second, apart = _sizes(a), _sizes(b), edits(a["token"], b["token"])
    start_a, start_b = starts(first), starts(second)

    def matched(sizes: Rows, pair: Rows, place: Rows) -> Rows:
        hit = np.zeros(sizes.sum(), np.int64)
        hit[starts(sizes)[pair] + place] = 1
        return np.add.reduceat(hit, starts(sizes))

    def measure(i: Rows, j: Rows) -> Floats:
        pair, row, column = crossed(first, second, i, j)
        close = apart(start_a[i][pair] + row, start_b[j][pair] + column) <= max_distance
        union = second[j] + first[i] - matched(first[i], pair[close], row[close])
        return (union - matched(second[j], pair[close], column[close])) / union

    return in_parts(measure, lambda i, j: first[i] * second[j])


def _soft_index(
    left: pl.Series, right: pl.Series, scale: Scale, bound: float, max_distance: int, pooled: bool
) -> Keys | None:
    # The matched tokens of the right set are at least this share of it. One left token may match them all.
    a, b, share = _sets(left), _sets(right), 1 - reach(scale, bound)
    b = rarest(b, pl.concat([a, b]), max(share, 0))
    keys = edit_keys(a["token"], b["token"], edits=max_distance) if share > 0 else None
    if keys is None:
        return None
    first, second = (
        found.with_columns(value=tokens["value"].gather(found["value"]))
        for found, tokens in ((keys.left, a), (keys.right, b))
    )
    return Keys(first, second, "a token that is spelt alike")


JACCARD = Metric(
    id="jaccard",
    label="Jaccard",
    help="The share of all the values that only one side has. To compare words, tokenize the inputs first.",
    parameters=(POOLED,),
    on_sets=True,
    distance=lambda left, right, pooled: _overlap(_sets(left), _sets(right), _jaccard),
    index=lambda left, right, scale, bound, pooled: prefix_keys(
        _sets(left), _sets(right), 1 - reach(scale, bound), "the rarest tokens"
    ),
    examples=(Example([["red", "green"], ["green", "blue"]], 2 / 3), Example([["red", "red"], ["red"]], 0)),
)

CONTAINED = Metric(
    id="contained",
    label="One within the other",
    help="The share of the smaller set's values that the larger one lacks. It suits classes, of which one "
    "dataset may state more than the other.",
    parameters=(POOLED,),
    on_sets=True,
    distance=lambda left, right, pooled: _overlap(_sets(left), _sets(right), _outside),
    examples=(
        Example([["Work", "Novel"], ["Work"]], 0),
        Example([["Work", "Novel"], ["Work", "Film"]], 0.5),
    ),
)

DICE = Metric(
    id="dice",
    label="Dice",
    help="As Jaccard, but a value that both sides have counts twice, so partial overlap is closer.",
    parameters=(POOLED,),
    on_sets=True,
    distance=lambda left, right, pooled: _overlap(_sets(left), _sets(right), _dice),
    index=lambda left, right, scale, bound, pooled: prefix_keys(
        _sets(left), _sets(right), _dice_share(reach(scale, bound)), "the rarest tokens"
    ),
    examples=(Example([["red", "green"], ["green", "blue"]], 0.5),),
)

SOFT_JACCARD = Metric(
    id="softjaccard",
    label="Soft Jaccard",
    help="As Jaccard, but values a few edits apart count as the same.",
    parameters=(Parameter("maxDistance", int, 1, "The most edits between values that count as one."), POOLED),
    check=lambda max_distance, pooled: within("maxDistance", max_distance),
    on_sets=True,
    distance=_soft_jaccard,
    index=_soft_index,
    examples=(
        Example([["grey", "red"], ["gray", "blue"]], 2 / 3),
        Example([["grey"], ["gray"]], 1, {"maxDistance": "0"}),
    ),
)

Q_GRAMS = Metric(
    id="qGrams",
    aliases=("qGramSimilarity",),
    label="Q-grams",
    help="Compares the short runs of characters in the values, so it bears both typing errors and words in "
    "another order. Distance rules use Jaccard on the runs, and similarity rules Dice.",
    parameters=(Parameter("q", int, 2, "The number of characters in a run."),),
    check=lambda q: within("q", q, 1, 100),
    distance=lambda left, right, q: _overlap(_gram_sets(left, q), _gram_sets(right, q), _jaccard),
    similarity=_gram_similarity,
    index=_gram_index,
    examples=(Example([["Rome"], ["Roma"]], 4 / 7), Example([["Rome"], ["Roma"]], 0.4, {"q": "1"})),
)
