"""Pairs in bounded batches. A batch never splits the pairs of one source entity."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from linking.operators.declaration import Rows
from linking.pairs import Pairs
from triples.limits import CANDIDATE_PAIRS
from triples.nearest import top_products

BATCH = 500_000


def check_count(pairs: int) -> None:
    advice = "Restrict the datasets, compare names or ids, or lower hitLimit"
    CANDIDATE_PAIRS.check(pairs, f"{advice}. The rule would compare {pairs:,} pairs")


def spans(sizes: Rows) -> Iterator[tuple[int, int]]:
    """Runs of source entities with about a batch of pairs each, given every entity's number of pairs."""
    total = np.concatenate([[0], np.cumsum(sizes)])
    start = 0
    while total[start] < total[-1]:
        stop = max(int(np.searchsorted(total, total[start] + BATCH, side="right")) - 1, start + 1)
        if total[stop] > total[start]:
            yield start, stop
        start = stop


def all_pairs(sources: Rows, targets: int) -> Iterator[Pairs]:
    for start, stop in spans(np.full(len(sources), targets)):
        yield Pairs(np.repeat(sources[start:stop], targets), np.tile(np.arange(targets), stop - start))


def distinct(*parts: Pairs) -> Pairs:
    """Each pair once, sorted by source and then target."""
    return counted(parts)[0]


def counted(parts: Sequence[Pairs]) -> tuple[Pairs, NDArray[np.bool_]]:
    """As `distinct`, and whether each came more than once."""
    codes = _sorted_codes(parts)
    starts = np.ones(len(codes) + 1, bool)
    starts[1:-1] = codes[1:] != codes[:-1]
    return _decode(codes[starts[:-1]]), ~starts[1:][starts[:-1]]


def _sorted_codes(parts: Sequence[Pairs]) -> Rows:
    codes = np.concatenate([np.empty(0, np.int64), *map(Pairs.codes, parts)])
    codes.sort()
    return codes


def _decode(codes: Rows) -> Pairs:
    return Pairs(codes >> 32, codes & 0xFFFFFFFF)


def sample(size: int, count: int, seed: int = 0) -> Rows:
    """At most `count` of the positions below `size`, ascending, and the same every time."""
    return np.sort(np.random.default_rng(seed).choice(size, min(size, count), replace=False))


def best_matches(queries: sparse.csr_matrix, documents: sparse.csr_matrix, count: int, effort: int) -> Pairs:
    return Pairs(*top_products(queries, documents, count, effort))
