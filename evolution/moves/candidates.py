"""The few pairs worth scoring: each resource's nearest neighbours on the other side."""

import numpy as np
import polars as pl
from scipy import sparse

from evolution.moves.vectors import Ids, Side, Vectors
from evolution.moves.weights import Weights
from linking.candidates.ranking import best_matches
from triples.streams import in_threads

NEAREST = 5
EFFORT = 10_000_000  # multiplications in a search, and 500 more for each resource


def nearest(vectors: Vectors, weights: Weights, old: Ids, new: Ids) -> pl.DataFrame:
    sides = [(vectors.old, old, vectors, weights), (vectors.new, new, vectors, weights)]
    before, after = in_threads(_weighted, sides)
    effort = EFFORT + 500 * (len(old) + len(new))
    forward, backward = in_threads(
        best_matches, [(before, after, NEAREST, effort), (after, before, 2, effort)]
    )
    ends = {
        "old": old[np.concatenate([forward.source, backward.target])],
        "new": new[np.concatenate([forward.target, backward.source])],
    }
    return pl.DataFrame(ends)


def _weighted(side: Side, ids: Ids, vectors: Vectors, weights: Weights) -> sparse.csr_matrix:
    """Rows whose dot product is close to a pair's confidence."""
    tokens, shares = side.tokens[ids], (side.rarity[ids] * weights.both).tocsr()
    rows = np.repeat(np.arange(len(ids)), np.diff(tokens.indptr))
    if len(rows):
        tokens.data *= np.sqrt(shares[rows, vectors.feature_of[tokens.indices]] / shares.sum(axis=1)[rows])
    return sparse.csr_matrix(tokens)
