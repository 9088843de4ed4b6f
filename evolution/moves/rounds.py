"""Matching by description: score, accept, rewrite the IRIs that moved, learn, and repeat."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy import sparse

from evolution.matching import PAIR
from evolution.moves.candidates import nearest
from evolution.moves.judging import LEAST, judge
from evolution.moves.names import HALF, name_columns, name_features, other_name, respelled, shared_names
from evolution.moves.rewriting import edits, name_words, predicted, spellings
from evolution.moves.telling import strangers, thin
from evolution.moves.tokens import NAME, REWRITE, link_tokens, text_tokens, whole_tokens
from evolution.moves.vectors import Compared, Vectors, compare_pairs, cosines, joined, vectorise
from evolution.moves.weights import SAME, Weights, learn, weigh
from triples.progress import Progress

# The first rounds take only the clearest pairs, since the later ones learn from them.
CAUTION = (0.45, 0.3)
ROUNDS = 12
PROBES = 2_000
NEWS = 0.05  # A round that changes this share of the sure matches calls for another search.
CLOSE = 0.6  # a rival with this share of a pair's confidence
UNCHANGED = 0.85  # a pair so alike is no mix-up


@dataclass(frozen=True)
class Pool:
    """The resources of one version that may have moved. A resource's id is its place among them."""

    resources: pl.Series
    facts: pl.DataFrame  # id, feature, o, naming, and in the old version holders
    changing: pl.Series  # every IRI that only this version describes


@dataclass(frozen=True)
class Setting:
    """The old version as a whole."""

    size: int
    vanished: int
    bystanders: Pool  # a sample of the resources that stay


@dataclass(frozen=True)
class Outcome:
    pairs: pl.DataFrame  # by id, as `judge` leaves them
    vectors: Vectors
    weights: Weights
    names: tuple[pl.DataFrame, pl.DataFrame]  # the `name_columns` of each side


def match(old: Pool, new: Pool, known: pl.DataFrame, setting: Setting, progress: Progress) -> Outcome:
    """`known` holds the successors that the publisher named."""
    sizes = len(old.resources), len(new.resources)
    texts = _texts(old, new, setting.bystanders)
    names = name_columns(old.facts, texts, texts.renamed), name_columns(new.facts, texts, {})
    spelled = spellings(old.resources), spellings(new.resources)
    worded = name_words(old.resources), name_words(new.resources)
    sure = candidates = pl.DataFrame(schema=dict.fromkeys(PAIR, pl.Int64))
    likely = sure.with_columns(accepted=pl.Series(dtype=pl.Boolean))
    neighbours, text_scores = _neighbours(old), cosines(texts, candidates)
    naming = name_features(old.facts, new.facts, texts.renamed)
    vague = thin(old.facts, setting.size)
    earlier: list[pl.DataFrame] = []
    probes, changed = sure["old"], 0
    for turn in range(ROUNDS):
        progress("Matching resources", 1 - 0.7**turn)
        moves = pl.concat([known, named(sure, old, new)])
        rewritten = predicted(*spelled, sure)
        links = vectorise(_links(old, "old", moves, rewritten), _links(new, "new", moves, rewritten), sizes)
        vectors = joined(texts, links)
        weights = learn(compare_pairs(vectors, likely), likely["accepted"].to_numpy())
        found = rewritten
        # Searching is the dearest step, and finds the same again unless the last round taught something.
        if turn < len(CAUTION) or changed > NEWS * sure.height:
            probes = sure["old"].gather_every(sure.height // PROBES + 1)
            open_old, open_new = (
                np.setdiff1d(np.arange(size), sure[end]) for size, end in zip(sizes, PAIR, strict=True)
            )
            found = pl.concat([found, nearest(vectors, weights, np.union1d(open_old, probes), open_new)])
        found = found.unique().join(candidates, on=PAIR, how="anti").sort(PAIR)
        probes = probes.filter(probes.is_in(sure["old"].implode()))
        candidates = pl.concat([candidates, found])
        # No move changes a text, so each pair's texts are compared once.
        text_scores = sparse.vstack([text_scores, respelled(cosines(texts, found), found, *names)], "csr")
        scores = sparse.hstack([text_scores, cosines(links, candidates)], "csr")
        compared = compare_pairs(vectors, candidates, scores)
        scored = _score(candidates, compared, vectors, weights, naming)
        renamed = other_name(compared, weights.usual, vectors.features, naming, len(texts.features))
        scored = scored.with_columns(
            thin=pl.col("old").is_in(vague.implode()),
            crowded=_crowded(scored, neighbours),
            edit=edits(*worded, scored),
            renamed=renamed,
            stranger=strangers(candidates, renamed, compared, vectors, old.facts, setting.size),
        )
        least = CAUTION[turn] if turn < len(CAUTION) else LEAST
        pairs = judge(scored, sure, probes, least, sizes[0], setting.size - setting.vanished)
        earlier = [*earlier[-1:], sure]
        likely = pairs.filter("winner").select(*PAIR, "accepted")
        sure = likely.filter("accepted").select(PAIR).sort(PAIR)
        # Stop once a round changes next to nothing, or only undoes the last.
        changed = min(int(pl.concat([before, sure]).is_unique().sum()) for before in earlier)
        if turn >= len(CAUTION) and changed <= pairs.height // 2000:
            break
    return Outcome(pairs, vectors, weights, names)


def named(pairs: pl.DataFrame, old: Pool, new: Pool) -> pl.DataFrame:
    """The pairs with IRIs in place of ids."""
    return pairs.with_columns(old=old.resources.gather(pairs["old"]), new=new.resources.gather(pairs["new"]))


def _texts(old: Pool, new: Pool, others: Pool) -> Vectors:
    """The vectors that no move changes."""
    tokens = (
        pl.concat([text_tokens(pool.facts, pool.resources), shared])
        for pool, shared in zip((old, new), shared_names(old.facts, new.facts), strict=True)
    )
    sizes = len(old.resources), len(new.resources)
    return vectorise(next(tokens), next(tokens), sizes, text_tokens(others.facts, others.resources))


def _links(pool: Pool, end: str, moves: pl.DataFrame, rewritten: pl.DataFrame) -> pl.DataFrame:
    """The tokens of one side that depend on the moves found so far."""
    links = link_tokens(pool.facts, pool.changing, moves.select(o=end, token="new").unique())
    return pl.concat([links, whole_tokens(rewritten.select(id=end, token="new"), REWRITE)])


def _score(
    pairs: pl.DataFrame, compared: Compared, vectors: Vectors, weights: Weights, naming: list[str]
) -> pl.DataFrame:
    """The pairs with `confidence`, and other views of it.

    `content` leaves the IRI out. A pair is a `namesake` if a stable name singles it out, and `vouched` if
    another stable feature does. It is `rewritten` if its IRI changes in the usual way, and `reworded` if
    its IRI keeps most of its name but not all.
    """
    weight = weigh(compared, weights)
    earned, features = weight * compared.scores, np.array(vectors.features)
    described = np.isin(features, [NAME, REWRITE], invert=True)
    stable, is_name = weights.stable & described, np.isin(features, naming)
    name = compared.scores @ (features == NAME)
    return pairs.with_columns(
        confidence=(earned.sum(axis=1) / np.maximum(weight.sum(axis=1), 1e-12)).round(9),
        content=(earned @ described / np.maximum(weight @ described, 1e-12)).round(9),
        vouched=_vouched(pairs, compared, stable & ~is_name),
        namesake=_vouched(pairs, compared, stable & is_name),
        rewritten=compared.scores @ (features == REWRITE) > 0,
        reworded=(name > HALF) & (name < SAME),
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
