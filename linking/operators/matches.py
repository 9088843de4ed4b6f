"""Joining rows on hashed keys. Sorting plain numbers is several times faster than a hash join."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from linking.operators.bags import Integers
from linking.operators.crossing import crossed
from linking.operators.declaration import Rows

Hashes = NDArray[np.uint64]
Block = tuple[Integers, Hashes]  # rows and their keys, in shapes that broadcast


@dataclass(frozen=True)
class Matches:
    """For each shared key, `rows` has so many `left` before its middle and so many `right` from it on."""

    rows: Integers
    middles: Rows
    left: Rows
    right: Rows

    @classmethod
    def of(cls, left: Iterable[Block], right: Iterable[Block], size: int) -> "Matches":
        """Of rows below `size`. Key, side and row share one number, so only the high bits of keys count."""
        bits, packed = size.bit_length(), [np.empty(0, np.uint64)]
        for side, blocks in enumerate((left, right)):
            packed += [
                (keys >> bits + 1 << bits + 1 | rows.astype(np.uint64) | side << bits).ravel()
                for rows, keys in blocks
            ]
        runs = np.concatenate(packed)
        packed.clear()
        runs.sort()
        rows = runs.astype(np.int32) & 2**bits - 1
        runs >>= bits
        middles = np.flatnonzero(runs[1:] ^ runs[:-1] == 1) + 1
        starts, ends = np.searchsorted(runs, runs[middles - 1]), np.searchsorted(runs, runs[middles], "right")
        return cls(rows, middles, middles - starts, ends - middles)

    @property
    def sizes(self) -> Rows:
        """The pairs that each key makes."""
        return self.left * self.right

    def pairs(self, keys: Rows) -> tuple[Integers, Integers]:
        key, before, after = crossed(self.left, self.right, keys, keys)
        middles = self.middles[keys][key]
        return self.rows[middles - 1 - before], self.rows[middles + after]
