"""Matching by description: score, accept, rewrite the IRIs that moved, learn, and repeat."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from evolution.matching import PAIR
from evolution.moves.candidates import nearest
from evolution.moves.judging import LEAST, judge
from evolution.moves.tokens import NAME, link_tokens, text_tokens
from evolution.moves.vectors import Vectors, compare_pairs, joined, vectorise
from evolution.moves.weights import SAME, Weights, learn, weigh
from triples.progress import Progress

# The first rounds take only the clearest pairs, since the later ones learn from them.
CAUTION = (0.45, 0.3)
ROUNDS = 12
PROBES = 2_000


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
        candidates = pl.concat([candidates, found]).unique().sort(PAIR)
        scored = _score(candidates, vectors, weights).with_columns(thin=pl.col("old").is_in(thin.implode()))
        pairs = judge(scored, sure, probes, CAUTION[turn] if turn < len(CAUTION) else LEAST, sizes[0])
        before, sure = sure, pairs.filter("accepted").select(PAIR).sort(PAIR)
        # Stop once a round changes next to nothing: another would cost as much as the first.
        changed = pl.concat([before, sure]).is_unique().sum()
        if turn >= len(CAUTION) and changed <= sure.height // 1000:
            break
    return Outcome(pairs, vectors, weights)


def named(pairs: pl.DataFrame, old: Pool, new: Pool) -> pl.DataFrame:
    """The pairs with IRIs in place of ids."""
    return pairs.with_columns(old=old.resources.gather(pairs["old"]), new=new.resources.gather(pairs["new"]))


def _score(pairs: pl.DataFrame, vectors: Vectors, weights: Weights) -> pl.DataFrame:
    """`confidence`, the same without the IRI as `content`, and whether a kept name vouches for the pair."""
    compared = compare_pairs(vectors, pairs)
    weight = weigh(compared, weights)
    earned, is_name = weight * compared.scores, np.array(vectors.features) == NAME
    described = (~is_name).astype(float)
    keeps_names = weights.same[is_name].sum() > max(weights.seen[is_name].sum() / 2, 2)
    return pairs.with_columns(
        confidence=(earned.sum(axis=1) / np.maximum(weight.sum(axis=1), 1e-12)).round(9),
        content=(earned @ described / np.maximum(weight @ described, 1e-12)).round(9),
        named=(compared.scores @ is_name.astype(float) > SAME) & keeps_names,
    )
