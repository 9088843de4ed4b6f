"""Metrics for names and other short texts, which are compared word by word."""

import numpy as np
import polars as pl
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
    """A row for each value, with its words in order."""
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


def _names(left: pl.Series, right: pl.Series, learned: pl.DataFrame) -> Measure:
    first, second = threaded(words_of, (left, right))
    words, ids = encoded(first.tokens, second.tokens)
    rare = learned.filter(pl.col("token").is_null())["weight"].item()
    # Squared, as a cosine would have them.
    weights = words.replace_strict(learned["token"], learned["weight"], default=rare).to_numpy() ** 2
    likeness = _word_likeness(words)
    # "Technik Museum" is "Technikmuseum".
    _, joined = encoded(*(each.str.to_lowercase().str.replace_all(r"[\W_]+", "") for each in (left, right)))

    def unequal(i: Rows, j: Rows) -> Floats:
        pair, row, column = crossed(first.counts, second.counts, i, j)
        a = ids[0][first.ids[first.offsets[i][pair] + row]]
        b = ids[1][second.ids[second.offsets[j][pair] + column]]
        scores, shares = likeness(a, b), []
        for counts, place, word in ((first.counts[i], row, a), (second.counts[j], column, b)):
            at = starts(counts.astype(np.int64))[pair] + place
            best, weight = np.zeros(counts.sum()), np.zeros(counts.sum())
            np.maximum.at(best, at, scores)
            weight[at] = weights[word]
            owner = np.repeat(np.arange(len(i)), counts)
            total = np.maximum(np.bincount(owner, weight, len(i)), 1e-9)
            shares.append(np.bincount(owner, best * weight, len(i)) / total)
        return np.asarray(np.sqrt(shares[0] * shares[1]))

    in_full = in_parts(unequal, lambda i, j: first.counts[i].astype(np.int64) * second.counts[j])

    def measure(i: Rows, j: Rows) -> Floats:
        distances, differ = np.zeros(len(i)), joined[0][i] != joined[1][j]
        distances[differ] = 1 - in_full(i[differ], j[differ]).round(9)
        return np.where((first.counts[i] > 0) & (second.counts[j] > 0), distances, np.nan)

    return measure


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
