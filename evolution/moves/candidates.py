"""The few pairs worth scoring: each resource's nearest neighbours on the other side."""

import numpy as np
import polars as pl
from scipy import sparse

from evolution.moves.vectors import Ids, Side, Vectors
from evolution.moves.weights import Weights
from triples.files.streams import in_threads
from triples.nearest import top_products

NEAREST = 5
EFFORT = 10_000_000  # multiplications in a search, and 500 more for each resource


def nearest(vectors: Vectors, weights: Weights, old: Ids, new: Ids) -> pl.DataFrame:
    sides = [(vectors.old, old, weights), (vectors.new, new, weights)]
    before, after = in_threads(_weighted, sides)
    effort = EFFORT + 500 * (len(old) + len(new))
    forward, backward = in_threads(
        top_products, [(before, after, NEAREST, effort), (after, before, 2, effort)]
    )
    ends = {
        "old": old[np.concatenate([forward[0], backward[1]])],
        "new": new[np.concatenate([forward[1], backward[0]])],
    }
    return pl.DataFrame(ends)


def _weighted(side: Side, ids: Ids, weights: Weights) -> sparse.csr_matrix:
    """Rows whose dot product is close to a pair's confidence."""
    tokens, shares = side.tokens[ids], side.rarity[ids]
    shares.data *= weights.both[shares.indices]
    totals = np.repeat(shares.sum(axis=1), np.diff(shares.indptr))
    tokens.data *= np.repeat(np.sqrt(shares.data / totals), side.sizes[ids].data)
    return sparse.csr_matrix(tokens)
