"""Likely pairs, for a rule with no affordable index: those that share something rare, or look alike."""

import math
from collections.abc import Iterator

import numpy as np
import polars as pl
from scipy import sparse

from linking.candidates.batching import best_matches, counted, distinct, sample
from linking.candidates.joining import Field, joined
from linking.candidates.thinning import thinned
from linking.evaluator import Evaluator
from linking.operators import METRICS
from linking.operators.bags import Bags, encoded, folded
from linking.operators.declaration import Rows
from linking.operators.metrics.neighbours import LINKED_NEIGHBOURS
from linking.pairs import Pairs
from linking.rule import Compare, Side, side_of, walk
from triples.nearest import trigram_vectors

NEAREST = 10
SMALL = 50_000  # entities a side that can all be ranked by trigrams
TRIAL = 500  # sources whose partner, if they have one, is in a trial of ranking
WORTH = 0.005  # the share of links that ranking must promise to add
EFFORT, TRIAL_EFFORT = 300_000_000, 20_000_000


def fields(evaluator: Evaluator) -> list[Field]:
    """Gives those of the comparisons that ask to be indexed or, if none does, of all."""
    nodes = [
        node
        for node in walk(evaluator.rule.root)
        if isinstance(node, Compare) and side_of(node.inputs[0]) is not side_of(node.inputs[1])
    ]
    # The IRIs that `linkedNeighbours` takes only say whose neighbours are meant.
    nodes = [node for node in nodes if node.metric != LINKED_NEIGHBOURS.id]
    nodes = [node for node in nodes if node.indexing] or nodes
    found = []
    for node in {(frozenset(node.inputs), node.submetric): node for node in nodes}.values():
        step = 1 if side_of(node.inputs[0]) is Side.SOURCE else -1
        if node.submetric:
            left, right = evaluator.values(node)
            for inner in fields(evaluator.items(node)):
                found.append(Field(*(left.split(inner.source), right.split(inner.target))[::step]))
        else:
            found.append(Field(*evaluator.both(node)[::step]))
    return found


def likely_pairs(evaluator: Evaluator, accept: float | None) -> tuple[Pairs, int | None] | None:
    """Gives the pairs and, if a trial told, about how many links they miss. None if the rule has no fields.

    Given the score of a link, trials decide what is worth doing on large data. Without, nothing is scored.
    """
    if not (read := fields(evaluator)):
        return None
    sources, targets = np.arange(len(evaluator.source)), np.arange(len(evaluator.target))
    pairs, repeated = counted([*joined(read), *_proposed(evaluator)])
    if max(len(sources), len(targets)) <= SMALL:
        return distinct(pairs, *_lookalikes(read, sources, targets)), None

    kept, links = evaluator.others(pairs), 0.0
    pairs, repeated = (pairs, repeated) if kept.all() else (pairs[kept], repeated[kept])
    if accept is not None and len(pairs) > SMALL:
        kept, links = thinned(evaluator, read, pairs, accept)
        pairs, repeated = pairs[kept], repeated[kept]
    # With fewer than three fields no pair of values survives a typo, and one shared word settles nothing.
    settled = pairs if len(read) >= 3 else pairs[repeated]
    sources = np.flatnonzero(np.bincount(settled.source, minlength=len(sources)) == 0)
    if len(targets) > SMALL:
        targets = np.flatnonzero(np.bincount(settled.target, minlength=len(targets)) == 0)
    if accept is None and len(sources) > SMALL:
        return pairs, None
    if accept is not None and len(sources) > TRIAL:
        # Most of them may simply have no counterpart, so a trial shows whether ranking is worth its time.
        missed = _gain(evaluator, read, sources, targets, pairs, accept)
        if missed <= WORTH * links:
            return pairs, round(missed)
    return distinct(pairs, *_lookalikes(read, sources, targets)), None


def _proposed(evaluator: Evaluator) -> Iterator[Pairs]:
    """Gives the pairs of those metrics that can name their own nearest values, unless the data is large."""
    if max(len(evaluator.source), len(evaluator.target)) > 2 * SMALL:
        return
    for node in walk(evaluator.rule.root):
        if not isinstance(node, Compare) or side_of(node.inputs[0]) is side_of(node.inputs[1]):
            continue
        if node.indexing and (likely := METRICS[node.metric].likely):
            left, right = evaluator.values(node)
            i, j = likely(left.tokens, right.tokens, **evaluator.arguments(node))
            near = sparse.csr_array((np.ones(len(i), bool), (i, j)), (len(left.tokens), len(right.tokens)))
            ends = [rows.astype(np.int64) for rows in (left.matrix() @ near @ right.matrix().T).nonzero()]
            yield Pairs(*ends[:: 1 if side_of(node.inputs[0]) is Side.SOURCE else -1])


def _gain(
    evaluator: Evaluator, read: list[Field], sources: Rows, targets: Rows, known: Pairs, accept: float
) -> float:
    """About how many links ranking would add, going by a sample of both sides."""
    size = math.ceil(math.sqrt(TRIAL * len(targets)))
    some, others = sources[sample(len(sources), size)], targets[sample(len(targets), size, seed=1)]
    trial = evaluator.without_selves(next(_lookalikes(read, some, others, 2, TRIAL_EFFORT), distinct()))
    links = trial[evaluator.score(trial) >= accept]
    known = known[np.isin(known.source, links.source)]
    new = np.isin(links.codes(), known.codes(), invert=True).sum()
    return float(new * len(sources) * len(targets) / max(len(some) * len(others), 1))


def likely_targets(evaluator: Evaluator, count: int) -> Rows:
    """For a few sources and any number of targets, the best so many of each source by shared rare words.

    Also those that look most alike, if that is cheap, or if there are too few values to survive a typo.
    """
    read = fields(evaluator)
    vectors = [_word_vectors(field) for field in read]
    left, right = (sparse.hstack(side, format="csr") for side in zip(*vectors, strict=True))
    found = [best_matches(sparse.csr_matrix(left), sparse.csr_matrix(right), count, TRIAL_EFFORT)]
    sources, targets = np.arange(len(evaluator.source)), np.arange(len(evaluator.target))
    if len(targets) <= SMALL or sum(field.source.counts.mean() for field in read) < 3:
        found.append(next(_lookalikes(read, sources, targets, count)))
    return np.concatenate([pairs.target for pairs in found])


def _word_vectors(field: Field) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Gives a column for each word of the source. Their products rank targets much as TF-IDF does."""
    source, target = field.source.words, field.target.words
    _, (_, columns) = encoded(source.tokens, target.tokens)
    width = len(source.tokens)
    held = target.matrix(np.minimum(columns, width), width + 1)[:, :-1].astype(np.float32)
    rarity = np.log1p(len(target) / np.maximum(np.bincount(held.indices, minlength=width), 1))
    held.data /= np.sqrt(np.repeat(target.counts.astype(np.float32), np.diff(held.indptr)))
    return source.matrix() @ sparse.diags_array(rarity**2, format="csr"), held


def _lookalikes(
    read: list[Field], sources: Rows, targets: Rows, count: int = NEAREST, effort: int = EFFORT
) -> Iterator[Pairs]:
    """Gives the nearest targets of each source and the reverse, by the sum of the fields' cosines."""
    if not (len(sources) and len(targets)):
        return
    vectors = [trigram_vectors(_text(each.source, sources), _text(each.target, targets)) for each in read]
    left, right = (sparse.hstack(side, format="csr") for side in zip(*vectors, strict=True))
    forth = best_matches(left, right, count, effort)
    yield Pairs(sources[forth.source], targets[forth.target])
    back = best_matches(right, left, count // 2, effort)
    yield Pairs(sources[back.target], targets[back.source])


def _text(bags: Bags, entities: Rows) -> pl.Series:
    """Gives one text for each of the entities. Punctuation goes, as it varies most in names and codes."""
    some = bags.rows(entities)
    plain = Bags(folded(some.tokens).str.strip_chars(), some.ids, some.offsets)
    texts = plain.keeping((plain.tokens != "").to_numpy()).lists().list.join(" ")
    return texts.str.replace_all(r"[^\p{L}\p{M}\p{N} ]", "")
