"""The token-wise distance: words are paired by spelling, and weighed."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from linking.operators.crossing import crossed, starts
from linking.operators.declaration import Corpus, Example, Floats, Measure, Metric, Parameter, Rows
from linking.operators.metrics.batches import in_parts, members, within
from linking.operators.metrics.characters import edit_share, jaro, jaro_winkler
from linking.operators.transforms.matching import compiled

SPELLING = {"levenshtein": edit_share, "jaro": jaro, "jaroWinkler": jaro_winkler}


@dataclass(frozen=True)
class Words:
    """The words of all values, one after another."""

    text: pl.Series
    weights: Floats
    counts: Rows  # for each value
    starts: Rows
    squares: Floats  # for each value, the sum of its squared weights


def _split(values: pl.Series, split_regex: str, ignore_case: bool) -> pl.DataFrame:
    words = members(compiled(split_regex).split(values)).filter(pl.col("token") != "")
    return words.with_columns(pl.col("token").str.to_lowercase()) if ignore_case else words


def _learn(
    corpus: Corpus, split_regex: str, ignore_case: bool, use_incremental_idf_weights: bool, **_: object
) -> pl.DataFrame:
    """Each word's rarity: 1 if one value has it, and less the more do."""
    if not use_incremental_idf_weights:
        return pl.DataFrame(schema={"token": pl.String, "rarity": pl.Float64})
    values = pl.concat(bags.tokens.gather(bags.ids) for bags in corpus.values)
    counts = _split(values, split_regex, ignore_case).unique().group_by("token").len().sort("token")
    return counts.select("token", rarity=(len(values) / pl.col("len")).log1p() / np.log1p(len(values)))


def _words(
    values: pl.Series,
    *,
    split_regex: str,
    ignore_case: bool,
    stopwords: str,
    stopword_weight: float,
    non_stopword_weight: float,
    adjust_by_token_length: bool,
    learned: pl.DataFrame,
    **_: object,
) -> Words:
    words = _split(values, split_regex, ignore_case).join(
        learned, on="token", how="left", maintain_order="left"
    )
    stops = (stopwords.lower() if ignore_case else stopwords).replace(",", " ").split()
    weights = np.where(words["token"].is_in(stops).to_numpy(), stopword_weight, non_stopword_weight)
    weights = weights * words["rarity"].fill_null(1).to_numpy()
    if adjust_by_token_length:
        length = pl.col("token").str.len_chars()
        weights *= words.select(length / length.max().over("value")).to_series().to_numpy()
    owners = words["value"].to_numpy()
    counts = np.bincount(owners, minlength=len(values))
    squares = np.bincount(owners, weights**2, len(values)).astype(np.float64)
    return Words(words["token"], weights, counts, starts(counts), squares)


def _greedy(pair: Rows, row: Rows, column: Rows, scores: Floats, eligible: Rows) -> Rows:
    """Takes the best two free words of every pair at once, until none are left."""
    rest = eligible[np.lexsort((-scores[eligible], pair[eligible]))]
    taken = [rest[:0]]
    while len(rest):
        leads = np.diff(pair[rest], prepend=-1) != 0
        taken.append(rest[leads])
        lead = taken[-1][np.cumsum(leads) - 1]
        rest = rest[(row[rest] != row[lead]) & (column[rest] != column[lead])]
    return np.sort(np.concatenate(taken))


def _kendall(pair: Rows, column: Rows, size: int) -> Floats:
    """Kendall's τ of each pair's matched words, which come in the order of the left value."""
    counts, every = np.bincount(pair, minlength=size), np.arange(size)
    owner, a, b = crossed(counts, counts, every, every)
    first = starts(counts)[owner]
    swapped = np.bincount(owner[(a < b) & (column[first + a] > column[first + b])], minlength=size)
    tau: Floats = 1 - 4 * swapped / np.maximum(counts * (counts - 1), 1)
    return tau


def _distance(
    left: pl.Series,
    right: pl.Series,
    metric_name: str,
    match_threshold: float,
    ordering_impact: float,
    **arguments: Any,
) -> Measure:
    a, b = _words(left, **arguments), _words(right, **arguments)
    apart = SPELLING[metric_name](a.text, b.text)

    def measure(i: Rows, j: Rows) -> Floats:
        pair, row, column = crossed(a.counts, b.counts, i, j)
        x, y = a.starts[i][pair] + row, b.starts[j][pair] + column
        scores = 1 - apart(x, y)
        taken = _greedy(pair, row, column, scores, np.flatnonzero((scores > 0) & (scores >= match_threshold)))
        pair, scores, u, v = pair[taken], scores[taken], a.weights[x[taken]], b.weights[y[taken]]
        shared = np.bincount(pair, u * v * scores, len(i))
        unshared = a.squares[i] + b.squares[j] - np.bincount(pair, (u**2 + v**2) * scores, len(i))
        similarity: Floats = np.divide(shared, shared + unshared, out=np.zeros(len(i)), where=shared > 0)
        if ordering_impact:
            similarity *= 1 - ordering_impact * (1 - _kendall(pair, column[taken], len(i)))
        # The same words, summed in another order, must be at no distance at all.
        return np.clip(1 - similarity, 0, 1).round(12)

    return in_parts(measure, lambda i, j: a.counts[i] * b.counts[j])


def _check(split_regex: str, **arguments: Any) -> None:
    compiled(split_regex)
    within("stopwordWeight", arguments["stopword_weight"])
    within("nonStopwordWeight", arguments["non_stopword_weight"])
    within("matchThreshold", arguments["match_threshold"], 0, 1)
    within("orderingImpact", arguments["ordering_impact"], 0, 1)


TOKENWISE = Metric(
    id="tokenwiseDistance",
    label="Word by word",
    help="Pairs each word with the one spelt most like it, and weighs what is matched against what is not. "
    "Suits titles and the names of organisations.",
    parameters=(
        Parameter("ignoreCase", bool, True, "Treat capitals as small letters."),
        Parameter("metricName", str, "levenshtein", "How two words are compared.", choices=tuple(SPELLING)),
        Parameter("splitRegex", str, r"[\s\d\p{Punct}]+", "A regular expression for what separates words."),
        Parameter("stopwords", str, "", "Words that matter little, with spaces or commas between them."),
        Parameter("stopwordWeight", float, 0.01, "The weight of a stop word."),
        Parameter("nonStopwordWeight", float, 0.1, "The weight of any other word."),
        Parameter("useIncrementalIdfWeights", bool, False, "Weigh a word less the more values have it."),
        Parameter("matchThreshold", float, 0.0, "The least similarity at which two words are paired."),
        Parameter("orderingImpact", float, 0.0, "How much the order of the words matters, from 0 to 1."),
        Parameter("adjustByTokenLength", bool, False, "Weigh a word by its length against the longest."),
    ),
    check=_check,
    learn=_learn,
    distance=_distance,
    examples=(
        Example([["Museum, British"], ["british museum"]], 0),
        Example([["The Hague"], ["Hague"]], 0.5),
        Example([["The Hague"], ["Hague"]], 1 / 101, {"stopwords": "the"}),
        Example([["The Hague"], ["Hague"]], 9 / 34, {"adjustByTokenLength": "true"}),
        Example([["Museum, British"], ["british museum"]], 0.5, {"orderingImpact": "0.25"}),
    ),
)
