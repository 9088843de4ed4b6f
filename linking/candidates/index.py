"""The union of some joins, laid out so that it can be counted at once and read a batch at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from linking.candidates.batching import BATCH, distinct, sample, spans
from linking.candidates.conditions import Join
from linking.evaluator import Pairs
from linking.operators.declaration import Rows


@dataclass(frozen=True, eq=False)
class Index:
    """Row r pairs `sources[r]` with the `counts[r]` entities from `targets[starts[r]]` on."""

    sources: Rows  # ascending
    starts: Rows
    counts: Rows
    targets: Rows

    @classmethod
    def of(cls, joins: Sequence[Join]) -> "Index":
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
        return cls(sources, starts, counts, np.concatenate(targets))

    @property
    def matches(self) -> int:
        """The number of pairs, each as often as it shares a key."""
        return int(self.counts.sum())

    def expected(self) -> int:
        """About how many distinct pairs there are, from how often those of some sources repeat."""
        if not self.matches:
            return 0
        present = np.flatnonzero(np.bincount(self.sources))
        chosen = present[sample(len(present), max(len(present) * BATCH // self.matches, 1))]
        rows = np.isin(self.sources, chosen)
        return round(self.matches * len(self._pairs(rows)) / int(self.counts[rows].sum()))

    def batches(self) -> Iterator[Pairs]:
        for span in spans(np.bincount(self.sources, self.counts).astype(np.int64)):
            yield self._pairs(slice(*np.searchsorted(self.sources, span)))

    def _pairs(self, rows: slice | np.ndarray) -> Pairs:
        counts = self.counts[rows]
        at = np.repeat(self.starts[rows] - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())
        return distinct(Pairs(np.repeat(self.sources[rows], counts), self.targets[at]))
