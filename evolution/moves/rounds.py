"""Matching by description: score, accept, rewrite the IRIs that moved, learn, and repeat."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy import sparse

from evolution.matching import PAIR
from evolution.moves.candidates import nearest
from evolution.moves.judging import LEAST, judge
from evolution.moves.tokens import NAME, link_tokens, text_tokens
from evolution.moves.vectors import Compared, Vectors, compare_pairs, cosines, joined, vectorise
from evolution.moves.weights import SAME, Weights, learn, weigh
from triples.progress import Progress

# The first rounds take only the clearest pairs, since the later ones learn from them.
CAUTION = (0.45, 0.3)
ROUNDS = 12
PROBES = 2_000
CLOSE = 0.6  # a rival with this share of a pair's confidence
UNCHANGED = 0.85  # a pair so alike is no mix-up


@dataclass(frozen=True)
class Pool:
    """The resources of one version that may have moved. A resource's id is its place among them."""

    resources: pl.Series
    facts: pl.DataFrame  # id, feature, o
    changing: pl.Series  # every IRI that only this version describes


@dataclass(frozen=True)
class Outcome:
    pairs: pl.DataFrame  # by id, as `judge` leaves them
    vectors: Vectors
    weights: Weights


def match(old: Pool, new: Pool, known: pl.DataFrame, thin: pl.Series, progress: Progress) -> Outcome:
    """`known` holds the successors that the publisher named, and `thin` the ids that say too little."""
    sizes = len(old.resources), len(new.resources)
    texts = vectorise(text_tokens(old.facts, old.resources), text_tokens(new.facts, new.resources), sizes)
    sure = candidates = pl.DataFrame(schema=dict.fromkeys(PAIR, pl.Int64))
    neighbours, text_scores = _neighbours(old), cosines(texts, candidates)
    for turn in range(ROUNDS):
        progress("Matching resources", 1 - 0.7**turn)
        moves = pl.concat([known, named(sure, old, new)])
        links = vectorise(
            link_tokens(old.facts, old.changing, moves.select(o="old", token="new")),
            link_tokens(new.facts, new.changing, moves.select(o="new", token="new").unique()),
            sizes,
        )
        vectors = joined(texts, links)
        weights = learn(compare_pairs(vectors, sure))
        probes = sure["old"].gather_every(sure.height // PROBES + 1)
        open_old, open_new = (
            np.setdiff1d(np.arange(size), sure[end]) for size, end in zip(sizes, PAIR, strict=True)
        )
        found = nearest(vectors, weights, np.union1d(open_old, probes), open_new)
        found = found.unique().join(candidates, on=PAIR, how="anti").sort(PAIR)
        candidates = pl.concat([candidates, found])
        # No move changes a text, so each pair's texts are compared once.
        text_scores = sparse.vstack([text_scores, cosines(texts, found)], "csr")
        scores = sparse.hstack([text_scores, cosines(links, candidates)], "csr")
        scored = _score(candidates, compare_pairs(vectors, candidates, scores), vectors, weights)
        scored = scored.with_columns(thin=pl.col("old").is_in(thin.implode()))
        scored = scored.with_columns(crowded=_crowded(scored, neighbours))
        pairs = judge(scored, sure, probes, CAUTION[turn] if turn < len(CAUTION) else LEAST, sizes[0])
        before, sure = sure, pairs.filter("accepted").select(PAIR).sort(PAIR)
        # Stop once a round changes next to nothing: another would cost as much as the first.
        changed = pl.concat([before, sure]).is_unique().sum()
        if turn >= len(CAUTION) and changed <= pairs.height // 2000:
            break
    return Outcome(pairs, vectors, weights)


def named(pairs: pl.DataFrame, old: Pool, new: Pool) -> pl.DataFrame:
    """The pairs with IRIs in place of ids."""
    return pairs.with_columns(old=old.resources.gather(pairs["old"]), new=new.resources.gather(pairs["new"]))


def _score(pairs: pl.DataFrame, compared: Compared, vectors: Vectors, weights: Weights) -> pl.DataFrame:
    """The pairs with `confidence`, and three views of it.

    `content` leaves the IRI out, `vouched` says that a stable feature singles the pair out, and `named`
    that the pair keeps its name in a release that does so.
    """
    weight = weigh(compared, weights)
    earned, is_name = weight * compared.scores, np.array(vectors.features) == NAME
    described = (~is_name).astype(float)
    keeps_names = weights.same[is_name].sum() > max(weights.seen[is_name].sum() / 2, 2)
    return pairs.with_columns(
        confidence=(earned.sum(axis=1) / np.maximum(weight.sum(axis=1), 1e-12)).round(9),
        content=(earned @ described / np.maximum(weight @ described, 1e-12)).round(9),
        vouched=_vouched(pairs, compared, weights.stable & ~is_name),
        named=(compared.scores @ is_name.astype(float) > SAME) & keeps_names,
    )


def _vouched(pairs: pl.DataFrame, compared: Compared, stable: NDArray[np.bool_]) -> pl.Series:
    """Whether a pair agrees in a stable feature in which none of its rivals does."""
    agreed = (compared.scores[:, np.flatnonzero(stable)] > SAME).tocoo()
    cells = pairs.select(PAIR)[agreed.row].with_columns(row=agreed.row, feature=agreed.col)
    alone = cells.filter(pl.len().over(end, "feature") == 1 for end in PAIR)
    return pl.Series(np.isin(np.arange(pairs.height), alone["row"]))


def _neighbours(pool: Pool) -> pl.DataFrame:
    ids = pool.resources.to_frame("o").with_row_index("neighbour")
    return pool.facts.join(ids, on="o").select(old="id", neighbour="neighbour").unique().cast(pl.Int64)


def _crowded(scored: pl.DataFrame, neighbours: pl.DataFrame) -> pl.Series:
    """Whether a resource linked to the old one, such as its inverse, has the same first choice."""
    confidence = pl.col("confidence")
    first = scored.filter(confidence == confidence.max().over("old")).select(*PAIR, "confidence")
    rivals = first.join(neighbours, on="old").join(first, left_on=["neighbour", "new"], right_on=PAIR)
    close = (
        rivals.filter(pl.col("confidence_right") > confidence * CLOSE, confidence < UNCHANGED)
        .select(PAIR)
        .unique()
    )
    marked = scored.join(close.with_columns(crowded=True), on=PAIR, how="left", maintain_order="left")
    return marked["crowded"].fill_null(False)
