"""Metrics for names and other short texts, which are compared word by word."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray
from rapidfuzz.distance import OSA
from scipy import sparse

from linking.operators.bags import Bags, encoded, threaded
from linking.operators.crossing import crossed, starts
from linking.operators.declaration import Corpus, Example, Floats, Measure, Metric, Rows
from linking.operators.metrics.batches import fuzzy, in_parts

# A Chinese character is a word, since spaces between them mean nothing. Digits part from letters.
WORD = r"\p{Han}|\p{N}+|[\p{L}\p{M}--\p{Han}]+"
TYPO = 0.6  # the least share of letters in which a misspelt word agrees
SHORTENED = 0.8  # what an initial or another beginning of a word scores
LONGEST = 40  # words of a value that count


def words_of(values: pl.Series, pattern: str = WORD) -> Bags:
    """Gives a row for each value, with its words in order."""
    words = values.str.to_lowercase().str.replace_all("['’]", "").str.extract_all(pattern)
    return Bags.of(words.list.head(LONGEST))


def _learn_words(corpus: Corpus, **_: object) -> pl.DataFrame:
    """token and weight. The null token has the weight of a word that the data does not have."""

    def holders(values: Bags) -> pl.DataFrame:
        words = values.split(words_of(values.tokens))
        return pl.DataFrame(
            {"token": words.tokens, "len": np.bincount(words.ids, minlength=len(words.tokens))}
        )

    counts = pl.concat(threaded(holders, corpus.values)).group_by("token").agg(pl.col("len").sum())
    # A word that comes once or twice weighs as an unknown one does, and need not be stored.
    counts = pl.concat([counts.filter(pl.col("len") > 2), counts.clear(1).fill_null(2)])
    entities = sum(map(len, corpus.values))
    return counts.select("token", weight=(entities / pl.col("len")).log1p()).sort("token")


def _word_likeness(words: pl.Series) -> Measure:
    """Scores pairs of words, given as positions: 1 if they are equal, and 0 if they are different words."""
    edits, sizes = fuzzy(words, words, OSA.distance), words.str.len_chars().to_numpy().astype(np.int64)
    initials = words.str.head(1).hash().to_numpy()
    is_number = words.str.contains(r"^\p{N}").to_numpy()

    def likeness(i: Rows, j: Rows) -> Floats:
        scores = (i == j).astype(np.float64)
        open_ = np.flatnonzero((i != j) & ~is_number[i] & ~is_number[j])
        codes, back = np.unique(i[open_].astype(np.int64) << 32 | j[open_], return_inverse=True)
        a, b = codes >> 32, codes & 0xFFFFFFFF
        short, long = np.minimum(sizes[a], sizes[b]), np.maximum(sizes[a], sizes[b])
        distance = edits(a, b)
        agreeing = 1 - (distance + (initials[a] != initials[b])) / long  # few people mistype a first letter
        alike = np.where(agreeing >= TYPO, agreeing**2, 0)
        within = np.flatnonzero((distance == long - short) & (short != 2))
        beginnings = [words.gather(each[within]).str.head(pl.lit(short[within])) for each in (a, b)]
        begun = within[(beginnings[0] == beginnings[1]).to_numpy()]
        alike[begun] = np.maximum(alike[begun], SHORTENED)
        scores[open_] = alike[back]
        return np.asarray(scores)

    return likeness


@dataclass(frozen=True)
class _Words:
    """The words of one side of some pairs of values, laid end to end."""

    pair: Rows
    word: Rows  # a position in the words of both sides
    best: Floats  # its likeness to the nearest word of the other value
    alone: NDArray[np.bool_]  # whether no word is like it that is not more like another


def _by_words(
    left: pl.Series, right: pl.Series, judge: Callable[[pl.Series], Callable[[_Words, _Words], Floats]]
) -> Measure:
    """`judge` takes all the words, and gives the function that turns those of pairs into distances."""
    first, second = threaded(words_of, (left, right))
    words, ids = encoded(first.tokens, second.tokens)
    likeness, distance = _word_likeness(words), judge(words)
    # "Technik Museum" is "Technikmuseum".
    _, joined = encoded(*(each.str.to_lowercase().str.replace_all(r"[\W_]+", "") for each in (left, right)))

    def unequal(i: Rows, j: Rows) -> Floats:
        pair, row, column = crossed(first.counts, second.counts, i, j)
        a = ids[0][first.ids[first.offsets[i][pair] + row]]
        b = ids[1][second.ids[second.offsets[j][pair] + column]]
        scores, sides, cells = likeness(a, b), [], []
        for counts, place, word in ((first.counts[i], row, a), (second.counts[j], column, b)):
            at, size = starts(counts.astype(np.int64))[pair] + place, counts.sum()
            side = _Words(
                np.repeat(np.arange(len(i)), counts),
                np.zeros(size, np.int64),
                np.zeros(size),
                np.ones(size, bool),
            )
            side.word[at] = word
            np.maximum.at(side.best, at, scores)
            sides.append(side)
            cells.append(at)
        for own, other in ((0, 1), (1, 0)):
            sides[own].alone[cells[own][(scores > 0) & (scores >= sides[other].best[cells[other]])]] = False
        return distance(*sides)

    in_full = in_parts(unequal, lambda i, j: first.counts[i].astype(np.int64) * second.counts[j])

    def measure(i: Rows, j: Rows) -> Floats:
        distances = np.where((first.counts[i] > 0) & (second.counts[j] > 0), 0, np.nan)
        differ = (distances == 0) & (joined[0][i] != joined[1][j])
        distances[differ] = in_full(i[differ], j[differ]).round(9)
        return distances

    return measure


def _names(left: pl.Series, right: pl.Series, learned: pl.DataFrame) -> Measure:
    def judge(words: pl.Series) -> Callable[[_Words, _Words], Floats]:
        rare = learned.filter(pl.col("token").is_null())["weight"].item()
        # Squared, as a cosine would have them.
        weights = words.replace_strict(learned["token"], learned["weight"], default=rare).to_numpy() ** 2

        def shared(side: _Words) -> Floats:
            own = weights[side.word]
            return np.asarray(
                np.bincount(side.pair, side.best * own) / np.bincount(side.pair, own).clip(1e-9)
            )

        return lambda first, second: 1 - np.sqrt(shared(first) * shared(second))

    return _by_words(left, right, judge)


def _conflicts(left: pl.Series, right: pl.Series) -> Measure:
    def conflict(first: _Words, second: _Words) -> Floats:
        extra = [np.bincount(side.pair, side.alone) > 0 for side in (first, second)]
        return np.asarray(extra[0] & extra[1], np.float64)

    return _by_words(left, right, lambda words: conflict)


def _numbers(left: pl.Series, right: pl.Series) -> Measure:
    sides = [words_of(each.str.replace_all(r"\b0+(\d)", "$1"), r"\p{N}+") for each in (left, right)]
    numbers, ids = encoded(*(side.tokens for side in sides))
    first, second = (
        side.matrix(own, len(numbers)) @ sparse.eye_array(len(numbers), dtype=bool, format="csr")
        for side, own in zip(sides, ids, strict=True)
    )
    sizes = np.diff(first.indptr), np.diff(second.indptr)

    def measure(i: Rows, j: Rows) -> Floats:
        with np.errstate(invalid="ignore"):
            return np.asarray(
                1 - first[i].multiply(second[j]).sum(axis=1) / np.minimum(sizes[0][i], sizes[1][j])
            )

    return in_parts(measure, lambda i, j: sizes[0][i] + sizes[1][j])


SAME_WORDS = Metric(
    id="sameWords",
    label="Same words",
    help="For names and titles: the share of the words that the other value has too, in any order. Rare "
    "words count most. A misspelt word counts in part, and so does an initial or an abbreviation. Spaces "
    "and punctuation play no part in values that are otherwise equal.",
    distance=_names,
    abstains=True,
    learn=_learn_words,
    examples=(
        Example([["Gull Point"], ["point, GULL"]], 0),
        Example([["Gull Point"], ["Gullpoint"]], 0),
        Example([["Gull Point"], ["Seal Rock"]], 1),
    ),
)
NO_CONFLICT = Metric(
    id="noConflict",
    label="No conflicting word",
    help="Fails if each value has a word that the other lacks, such as another given name or another size. "
    "A word that is only left out, misspelt or shortened is no conflict.",
    distance=_conflicts,
    abstains=True,
    examples=(
        Example([["Gull Point Light"], ["Gul Point"]], 0),
        Example([["Storm shirt, S"], ["Storm shirt, L"]], 1),
    ),
)
SAME_NUMBERS = Metric(
    id="sameNumbers",
    label="Same numbers",
    help="The share of the numbers in one text that the other has too, counted for the text with fewer. It "
    "tells 64 GB from 128 GB. Missing unless both texts have a number.",
    distance=_numbers,
    abstains=True,
    examples=(
        Example([["Lantern 350, 6 volts"], ["6V lantern LX350 (2019)"]], 0),
        Example([["Lantern 350, 6 volts"], ["Lantern 350, 12 volts"]], 0.5),
    ),
)
