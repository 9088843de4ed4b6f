"""Metrics that weigh what two entities share by how rare it is in the whole data."""

import numpy as np
import polars as pl
from scipy import sparse

from linking.operators.declaration import Corpus, Example, Floats, Measure, Metric, Parameter, Rows
from linking.operators.metrics.batches import grams, in_parts, members

TOKEN, VALUE = pl.col("token"), pl.col("value")
SHORTEST_CODE = 4


def _words(lists: pl.Series) -> pl.DataFrame:
    """Rows of value and token. Case, accents and the punctuation inside a word vary most, so they go."""
    plain = TOKEN.str.normalize("NFKD").str.replace_all("[\u0300-\u036f]", "").str.to_lowercase()
    joined = plain.str.replace_all(r"['’./-]", "").str.extract_all(r"[\p{L}\p{M}\p{N}]+")
    return members(lists).with_columns(joined).explode("token").drop_nulls()


def _expanded(words: pl.DataFrame, vocabulary: pl.Series, parts: pl.DataFrame) -> pl.DataFrame:
    """Each word replaced by its parts, which were worked out once for each word of the vocabulary."""
    parts = parts.with_columns(word=vocabulary.gather(parts["value"])).drop("value")
    return words.rename({"token": "word"}).join(parts, on="word").drop("word")


def _tokens(lists: pl.Series, tokens: str) -> pl.DataFrame:
    words = _words(lists)
    if tokens == "words":
        return words
    vocabulary = words["token"].unique()
    return _expanded(words, vocabulary, grams(" " + vocabulary + " ", 3))


def _rarities(sides: list[pl.DataFrame], entities: int) -> pl.DataFrame:
    """token and weight, and a null token with the weight of one that the data does not have."""
    holders = pl.concat(side.select("value", "token").unique() for side in sides).group_by("token").len()
    holders = pl.concat([holders, holders.clear(1).fill_null(0)])
    return holders.select("token", weight=((entities + 1) / (pl.col("len") + 1)).log() + 1).sort("token")


def _weighted(rows: pl.DataFrame, learned: pl.DataFrame) -> pl.DataFrame:
    unseen = learned.filter(TOKEN.is_null())["weight"].item()
    return rows.join(learned, on="token", how="left").with_columns(pl.col("weight").fill_null(unseen))


def _matrices(sides: list[pl.DataFrame], sizes: list[int]) -> list[sparse.csr_matrix]:
    """A row for each value and a column for each token, in one order whatever else is being scored."""
    vocabulary = (
        pl.concat(side.select(TOKEN.unique()) for side in sides).unique().sort("token").with_row_index()
    )
    return [
        sparse.csr_matrix(
            (rows["weight"].to_numpy(), (rows["value"].to_numpy(), rows["index"].to_numpy())),
            (size, max(vocabulary.height, 1)),
        )
        for rows, size in zip((side.join(vocabulary, on="token") for side in sides), sizes, strict=True)
    ]


def _learn_terms(corpus: Corpus, tokens: str) -> pl.DataFrame:
    return _rarities([_tokens(lists, tokens) for lists in corpus.values], sum(map(len, corpus.values)))


def _cosine_distance(left: pl.Series, right: pl.Series, tokens: str, learned: pl.DataFrame) -> Measure:
    sides = [_weighted(_tokens(lists, tokens).unique(), learned) for lists in (left, right)]
    first, second = _matrices(sides, [len(left), len(right)])
    lengths = [np.sqrt(np.asarray(rows.power(2).sum(axis=1)).ravel()) for rows in (first, second)]
    sizes = [np.diff(rows.indptr) for rows in (first, second)]

    def measure(i: Rows, j: Rows) -> Floats:
        shared = np.asarray(first[i].multiply(second[j]).sum(axis=1)).ravel()
        with np.errstate(invalid="ignore"):  # values with no word at all are missing
            return np.asarray(1 - np.minimum(shared / (lengths[0][i] * lengths[1][j]), 1).round(12))

    return in_parts(measure, lambda i, j: sizes[0][i] + sizes[1][j])


def _codes(lists: pl.Series) -> pl.DataFrame:
    """Rows of value and token, for each code and each of its beginnings, with the `share` of it."""
    words = _words(lists).filter(
        TOKEN.str.contains(r"\d"), TOKEN.str.len_chars().is_between(SHORTEST_CODE, 40)
    )
    vocabulary, size = words["token"].unique(), TOKEN.str.len_chars()
    beginnings = (
        vocabulary.to_frame().with_row_index("value").with_columns(end=pl.int_ranges(SHORTEST_CODE, size + 1))
    )
    parts = beginnings.explode("end").select(
        "value", TOKEN.str.head(pl.col("end")), share=pl.col("end") / size
    )
    return _expanded(words, vocabulary, parts).group_by("value", "token").agg(pl.col("share").max())


def _learn_codes(corpus: Corpus) -> pl.DataFrame:
    holders = pl.concat(_codes(lists) for lists in corpus.values).group_by("token").len()
    # Two entities that are alone in having a code are as sure as it gets.
    rarity = holders.select("token", weight=(2 / pl.col("len").clip(2)).sqrt())
    return pl.concat([rarity, rarity.clear(1).fill_null(1.0)]).sort("token")


def _code_distance(left: pl.Series, right: pl.Series, learned: pl.DataFrame) -> Measure:
    sides = [_codes(lists) for lists in (left, right)]
    whole = [_weighted(side.filter(share=1), learned) for side in sides]
    begun = [side.with_columns(weight="share") for side in sides]
    codes, other_codes, starts, other_starts = _matrices([*whole, *begun], [len(left), len(right)] * 2)
    has_code = [np.diff(rows.indptr) > 0 for rows in (codes, other_codes)]

    def measure(i: Rows, j: Rows) -> Floats:
        shared = codes[i].multiply(other_starts[j]).maximum(starts[i].multiply(other_codes[j]))
        return np.where(has_code[0][i] & has_code[1][j], 1 - shared.max(axis=1).toarray().ravel(), np.nan)

    return in_parts(measure, lambda i, j: np.full(len(i), 20))


TFIDF = Metric(
    id="tfidf",
    aliases=("cosine",),
    label="Shared rare text",
    help="The TF-IDF cosine of all the values of an entity, taken as one text. What is rare in the "
    "whole data counts most. Case, accents, word order and punctuation play no part.",
    parameters=(
        Parameter(
            "tokens",
            str,
            "trigrams",
            "Compare whole words, or runs of three characters, which forgive typos.",
            choices=("trigrams", "words"),
        ),
    ),
    on_sets=True,
    distance=_cosine_distance,
    learn=_learn_terms,
    examples=(
        Example([["Gull Point", "Light"], ["LIGHT, gull point"]], 0),
        Example([["Gull Point"], ["Seal Rock"]], 1, {"tokens": "words"}),
    ),
)
SHARED_CODE = Metric(
    id="sharedCode",
    label="Shared rare code",
    help="Looks for a model number or another code in both texts: a word of four or more characters "
    "with a digit in it. A code counts less if other entities have it too, or if it only begins the "
    "other's. Missing unless both texts have a code.",
    on_sets=True,
    distance=_code_distance,
    learn=_learn_codes,
    examples=(
        Example([["Lantern LX-350"], ["lx350 storm lantern"]], 0),
        Example([["Lantern LX35"], ["Lantern LX35B"]], 0.2),
    ),
)
