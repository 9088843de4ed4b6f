"""Candidate pairs, laid out so that they can be counted at once, stored, and read a batch at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from linking.candidates.batching import BATCH, distinct, sample, spans
from linking.candidates.conditions import Join
from linking.operators.declaration import Rows
from linking.pairs import Pairs


@dataclass(frozen=True, eq=False)
class Index:
    """Row r pairs `sources[r]` with the `counts[r]` entities from `targets[starts[r]]` on."""

    sources: Rows  # ascending
    starts: Rows
    counts: Rows
    targets: Rows
    repeats: bool = False  # whether a pair can be in several rows

    @classmethod
    def everything(cls, sources: int, targets: int) -> "Index":
        return cls(np.arange(sources), np.zeros(sources, int), np.full(sources, targets), np.arange(targets))

    @classmethod
    def listing(cls, pairs: Pairs) -> "Index":
        """Of distinct pairs that are sorted by source."""
        counts = np.bincount(pairs.source)
        return cls(np.arange(len(counts)), np.cumsum(counts) - counts, counts, pairs.target)

    @classmethod
    def of(cls, joins: Sequence[Join]) -> "Index":
        """The union of the joins."""
        rows = [pl.DataFrame(schema=dict.fromkeys(("entity", "start", "count"), pl.Int64))]
        targets, offset = [np.empty(0, np.int64)], 0
        for join in joins:
            ordered = join.target.join(join.source, on="key", how="semi").sort("key")
            runs = (
                ordered["key"].rle().struct.unnest().select(key="value", count=pl.col("len").cast(pl.Int64))
            )
            runs = runs.with_columns(start=pl.col("count").cum_sum() - pl.col("count") + offset)
            rows.append(join.source.join(runs, on="key").select("entity", "start", "count"))
            targets.append(ordered["entity"].to_numpy())
            offset += ordered.height
        sources, starts, counts = (column.to_numpy() for column in pl.concat(rows).sort("entity"))
        return cls(sources, starts, counts, np.concatenate(targets), repeats=True)

    @property
    def matches(self) -> int:
        """The number of pairs, each as often as it shares a key."""
        return int(self.counts.sum())

    def expected(self) -> int:
        """About how many distinct pairs there are, from how often those of some sources repeat."""
        if not (self.repeats and self.matches):
            return self.matches
        present = np.flatnonzero(np.bincount(self.sources))
        chosen = present[sample(len(present), max(len(present) * BATCH // self.matches, 1))]
        rows = np.isin(self.sources, chosen)
        return round(self.matches * len(self._pairs(rows)) / int(self.counts[rows].sum()))

    def part(self, number: int, parts: int) -> "Index":
        """One of so many runs of source entities, which have about as many pairs each."""
        before = np.append(0, np.cumsum(self.counts))[np.searchsorted(self.sources, self.sources)]
        rows = slice(*np.searchsorted(before * parts // max(self.matches, 1), [number, number + 1]))
        return replace(self, sources=self.sources[rows], starts=self.starts[rows], counts=self.counts[rows])

    def batches(self) -> Iterator[Pairs]:
        """Each pair once, in the order of the sources. One source entity's are all in one batch."""
        for span in spans(np.bincount(self.sources, self.counts).astype(np.int64)):
            yield self._pairs(slice(*np.searchsorted(self.sources, span)))

    def _pairs(self, rows: slice | np.ndarray) -> Pairs:
        counts = self.counts[rows]
        at = np.repeat(self.starts[rows] - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())
        pairs = Pairs(np.repeat(self.sources[rows], counts), self.targets[at])
        return distinct(pairs) if self.repeats else pairs
