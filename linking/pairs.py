"""Pairs of entities, as columns."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from linking.operators.declaration import Rows
from linking.rule import Input, Side, side_of


@dataclass(frozen=True)
class Pairs:
    """Columns of positions in the source's and the target's entities."""

    source: Rows
    target: Rows

    def __len__(self) -> int:
        return len(self.source)

    def __getitem__(self, rows: Any) -> "Pairs":
        return Pairs(self.source[rows], self.target[rows])

    def codes(self) -> Rows:
        """Gives one number for each pair, in the order of source and then target."""
        return self.source.astype(np.int64) << 32 | self.target

    def both_ways(self) -> tuple[tuple[Rows, Rows], tuple[Rows, Rows]]:
        return (self.source, self.target), (self.target, self.source)

    def of(self, value: Input) -> Rows:
        return self.source if side_of(value) is Side.SOURCE else self.target
