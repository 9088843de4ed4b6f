"""Metrics that weigh what two entities share by how rare it is in the whole data."""

import math
from collections.abc import Sequence

import numpy as np
import polars as pl
from scipy import sparse

from linking.operators.bags import Bags, encoded, threaded
from linking.operators.crossing import crossed
from linking.operators.declaration import Corpus, Example, Floats, Measure, Metric, Parameter, Rows
from linking.operators.metrics.batches import in_parts

TOKEN = pl.col("token")
SHORTEST_CODE = 4
COUNTED = 50_000  # rows of a side on which the holders of tokens are counted exactly
WORDS_AT_ONCE = 300_000
TOKENS_IN_A_WORD = 4  # roughly, to size batches


def _pieces(words: Bags, tokens: str) -> Bags:
    """The tokens of each word. Those of an entity are put together only when they are needed."""
    return words.singly if tokens == "words" else words.trigrams


def _holders(sides: Sequence[tuple[Bags, Bags]]) -> pl.DataFrame:
    """Each token and `len`, the number of rows that have it, given each side's words and their pieces."""
    tokens, columns = encoded(*(pieces.tokens for _, pieces in sides))

    def holders(side: int) -> Floats:
        words, pieces = sides[side][0].matrix(), sides[side][1].matrix(columns[side], len(tokens))

        def by_words(rows: sparse.csr_array) -> Floats:
            return np.asarray(np.bincount(rows.indices, minlength=rows.shape[1]) @ pieces, np.float64)

        # Adding up over words is cheap, but counts a row again for each word that has the token.
        # How often that happens is measured: on large data, on some of the rows.
        some = words[:: math.ceil(words.shape[0] / COUNTED) or 1]
        step = max(some.shape[0] * WORDS_AT_ONCE // max(some.nnz, 1), 1)
        exact, rough = np.zeros(len(tokens)), by_words(some)
        for start in range(0, some.shape[0], step):
            exact += np.bincount((some[start : start + step] @ pieces).indices, minlength=len(tokens))
        return np.ceil(by_words(words) * np.maximum(exact, 1) / np.maximum(rough, 1))

    return pl.DataFrame({"token": tokens, "len": sum(threaded(holders, (0, 1)))}).filter(pl.col("len") > 0)


def _weighted(rows: pl.DataFrame, learned: pl.DataFrame) -> pl.DataFrame:
    unseen = learned.filter(TOKEN.is_null())["weight"].item()
    return rows.join(learned, on="token", how="left", maintain_order="left").with_columns(
        pl.col("weight").fill_null(unseen)
    )


def _learn_terms(corpus: Corpus, tokens: str) -> pl.DataFrame:
    """token and weight, and a null token with the weight of one that the data does not have."""
    holders = _holders(threaded(lambda bags: (bags.words, _pieces(bags.words, tokens)), corpus.values))
    holders, entities = pl.concat([holders, holders.clear(1).fill_null(0.0)]), sum(map(len, corpus.values))
    return holders.select("token", weight=((entities + 1) / (pl.col("len") + 1)).log() + 1).sort("token")


def _cosine_distance(left: Bags, right: Bags, tokens: str, learned: pl.DataFrame) -> Measure:
    pieces = [_pieces(bags.words, tokens) for bags in (left, right)]
    vocabulary, columns = encoded(*(each.tokens for each in pieces))
    # As multiples of a power of two they add up exactly, so a score does not depend on the order of tokens.
    squares = np.round(_weighted(vocabulary.to_frame(), learned)["weight"].to_numpy() ** 2 * 2**24)
    words = [bags.words.matrix() for bags in (left, right)]
    spelt = [each.matrix(own, len(vocabulary)) for each, own in zip(pieces, columns, strict=True)]
    sizes = [np.diff(rows.indptr) for rows in words]

    def vectors(side: int, rows: Rows) -> sparse.csr_array:
        distinct, back = np.unique(rows, return_inverse=True)
        if 2 * len(distinct) > len(rows):
            return words[side][rows] @ spelt[side]
        return (words[side][distinct] @ spelt[side])[back]

    def measure(i: Rows, j: Rows) -> Floats:
        first, second = vectors(0, i), vectors(1, j)
        with np.errstate(invalid="ignore"):  # values with no word at all are missing
            cosines = first.multiply(second) @ squares / np.sqrt((first @ squares) * (second @ squares))
        return np.asarray(1 - np.minimum(cosines, 1).round(12))

    in_full = in_parts(measure, lambda i, j: TOKENS_IN_A_WORD * (sizes[0][i] + sizes[1][j]))
    marks = [
        rows @ bags.words.tokens.hash().to_numpy() for rows, bags in zip(words, (left, right), strict=True)
    ]

    def unless_equal(i: Rows, j: Rows) -> Floats:
        """Likely pairs often have the very same words."""
        distances, unequal = np.zeros(len(i)), (marks[0][i] != marks[1][j]) | (sizes[0][i] == 0)
        distances[unequal] = in_full(i[unequal], j[unequal])
        return distances

    return unless_equal


def _beginnings(bags: Bags) -> tuple[Bags, pl.DataFrame]:
    """The codes, and rows of code (a position) and token for each beginning, with the `share` of it."""
    words, size = bags.words, TOKEN.str.len_chars()
    is_code = words.tokens.str.contains(r"\d") & words.tokens.str.len_chars().is_between(SHORTEST_CODE, 40)
    codes = words.keeping(is_code.to_numpy())
    ends = (
        codes.tokens.to_frame()
        .with_row_index("code")
        .with_columns(end=pl.int_ranges(SHORTEST_CODE, size + 1))
    )
    return codes, ends.explode("end").select(
        "code", TOKEN.str.head(pl.col("end")), share=pl.col("end") / size
    )


def _learn_codes(corpus: Corpus) -> pl.DataFrame:
    holders = _holders(
        [
            (codes, Bags.of_rows(rows["code"].to_numpy(), rows["token"], len(codes.tokens)))
            for codes, rows in map(_beginnings, corpus.values)
        ]
    )
    # Two entities that are alone in having a code are as sure as it gets.
    rarity = holders.select("token", weight=(2 / pl.col("len").clip(2)).sqrt())
    return pl.concat([rarity, rarity.clear(1).fill_null(1.0)]).sort("token")


def _code_distance(left: Bags, right: Bags, learned: pl.DataFrame) -> Measure:
    (first, starts), (second, other_starts) = _beginnings(left), _beginnings(right)

    def begin(whole: pl.DataFrame, begun: pl.DataFrame) -> pl.DataFrame:
        found = _weighted(whole.filter(share=1), learned).join(begun, on="token")
        return found.select("code", "code_right", score=pl.col("weight") * pl.col("share_right"))

    swapped = begin(other_starts, starts).select(code="code_right", code_right="code", score="score")
    alike = pl.concat([begin(starts, other_starts), swapped]).unique(["code", "code_right"])
    scores, *at = (alike[name].to_numpy() for name in ("score", "code", "code_right"))
    table = sparse.csr_array((scores, tuple(at)), (len(first.tokens), len(second.tokens)))

    def measure(i: Rows, j: Rows) -> Floats:
        pair, row, column = crossed(first.counts, second.counts, i, j)
        best = np.full(len(i), np.nan)
        if len(pair):
            codes = first.ids[first.offsets[i][pair] + row], second.ids[second.offsets[j][pair] + column]
            np.fmax.at(best, pair, table[codes])
        return np.asarray(1 - best)

    return in_parts(measure, lambda i, j: first.counts[i].astype(np.int64) * second.counts[j])


TFIDF = Metric(
    id="tfidf",
    aliases=("cosine",),
    label="Shared rare text",
    help="How much text the two share, where what is rare in the whole data counts most. It is the TF-IDF "
    "cosine of all the values of an entity, taken as one text. Case, accents, word order and "
    "punctuation play no part.",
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
    on_bags=True,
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
    on_bags=True,
    distance=_code_distance,
    abstains=True,
    learn=_learn_codes,
    examples=(
        Example([["Lantern LX-350"], ["lx350 storm lantern"]], 0),
        Example([["Lantern LX35"], ["Lantern LX35B"]], 0.2),
    ),
)
