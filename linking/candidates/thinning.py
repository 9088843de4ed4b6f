"""Dropping the candidates that share too few words, where a trial shows that such pairs are no links."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from linking.candidates.batching import BATCH, sample
from linking.candidates.joining import Field, scattered
from linking.evaluator import Evaluator
from linking.operators.bags import threaded
from linking.operators.matches import Hashes
from linking.pairs import Pairs

SIGNED = 12  # of an entity's words in a field, the rarest so many make its signature
LEVELS = 20
TRIAL = 2_000  # pairs of each level that are scored
MARGIN = 0.5  # the pairs below the last level with a link that are kept too, as a share of those above


def thinned(
    evaluator: Evaluator, read: Sequence[Field], pairs: Pairs, accept: float
) -> tuple[NDArray[np.bool_], float]:
    """Which pairs stay, and about how many of them are links."""
    levels = _likeness(read, pairs)
    sizes = np.bincount(levels, minlength=LEVELS + 1)
    tried = np.concatenate(
        [np.flatnonzero(levels == level)[sample(size, TRIAL)] for level, size in enumerate(sizes)]
    )
    hits = np.bincount(levels[tried], evaluator.score(pairs[tried]) >= accept, LEVELS + 1)
    if not hits.any():  # links are too few to tell where they are
        return np.ones(len(pairs), bool), 0
    above = np.cumsum(sizes[::-1])[::-1]
    lowest = np.argmax(above <= (1 + MARGIN) * above[np.argmax(hits > 0)])
    return levels >= lowest, float(hits @ np.maximum(sizes / TRIAL, 1))


def _likeness(read: Sequence[Field], pairs: Pairs) -> NDArray[np.uint8]:
    """The cosine of each pair's signatures, from 0 to LEVELS."""
    sources, targets = threaded(lambda side: _signatures(read, side), (0, 1))

    def levels(start: int) -> NDArray[np.uint8]:
        some = pairs[start : start + BATCH]
        left, right = sources[some.source], targets[some.target]
        lengths = np.sqrt(np.bitwise_count(left) * np.bitwise_count(right).astype(np.float32))
        return np.asarray(np.bitwise_count(left & right) / np.maximum(lengths, 1) * LEVELS).astype(np.uint8)

    return np.concatenate(threaded(levels, range(0, len(pairs), BATCH)))


def _signatures(read: Sequence[Field], side: int) -> Hashes:
    """For each entity, 64 bits of which each word sets one."""
    signatures = np.zeros(read[0].words.sides[side].shape[0], np.uint64)
    for number, field in enumerate(read):
        bits = np.uint64(1) << (scattered(np.arange(len(field.words.pairs)) * len(read) + number) >> 58)
        bits = np.append(bits, np.uint64(0))  # for −1
        for words in field.words.nth(side, SIGNED):
            signatures |= bits[words]
    return signatures
