"""Conditions on a pair that a join can find: the two entities share a key."""

from dataclasses import dataclass, field

import numpy as np
import polars as pl

from linking.candidates.batching import sample
from linking.evaluator import Evaluator
from linking.operators import METRICS
from linking.operators.bags import Bags
from linking.operators.declaration import Rows
from linking.pairs import Pairs
from linking.rule import Compare, Side, side_of


@dataclass(frozen=True)
class Close:
    """The metric's own index keeps the pair: two values may be within the bound."""

    node: Compare
    bound: float


@dataclass(frozen=True)
class Gap:
    """One of the comparison's inputs has no value."""

    node: Compare
    input: int


@dataclass(frozen=True)
class Passes:
    """A comparison that reads one side only scores at least `least` or, if that is None, is missing."""

    node: Compare
    least: float | None


Condition = Close | Gap | Passes
Clause = tuple[Condition, ...]  # all of them hold


@dataclass(frozen=True)
class Join:
    """The pairs that share a key. Both frames have the columns entity and key."""

    source: pl.DataFrame
    target: pl.DataFrame
    about: str = ""

    def counts(self) -> pl.DataFrame:
        """For each shared key, how many sources and targets have it."""
        sources, targets = (
            rows.lazy().group_by("key").agg(pl.len().cast(pl.Int64).alias(name))
            for rows, name in ((self.source, "sources"), (self.target, "targets"))
        )
        return sources.join(targets, on="key").collect()

    def matches(self) -> int:
        """The number of pairs, each as often as it shares a key."""
        counts = self.counts()
        return int((counts["sources"] * counts["targets"]).sum())

    def __and__(self, other: "Join") -> "Join":
        def both(first: pl.DataFrame, second: pl.DataFrame) -> pl.DataFrame:
            return first.join(second, on="entity").select("entity", key=pl.struct("key", "key_right").hash())

        about = " with ".join(dict.fromkeys([self.about, other.about]))
        return Join(both(self.source, other.source), both(self.target, other.target), about)


def _by_entity(rows: pl.DataFrame, values: Bags, chosen: Rows) -> pl.DataFrame:
    """Rows about values, as rows about the entities that have them. `item` is a position in the values."""
    owners = pl.DataFrame({"entity": values.owners, "item": values.ids.astype(np.int64)})
    owners = owners.filter(pl.Series(np.isin(values.owners, chosen)))
    return owners.join(rows.cast({"item": pl.Int64}), on="item", maintain_order="left_right").drop("item")


@dataclass(eq=False)
class Joins:
    """The joins of conditions, on some entities of each side. Keys are hashed: a clash only adds pairs."""

    evaluator: Evaluator
    sources: Rows
    targets: Rows
    _made: dict[Condition, Join | None] = field(default_factory=dict)

    @classmethod
    def among(cls, evaluator: Evaluator, most: int) -> "Joins":
        """On at most so many entities a side."""
        sizes = len(evaluator.source), len(evaluator.target)
        sources, targets = (
            sample(size, most, seed) if size > most else np.arange(size) for seed, size in enumerate(sizes)
        )
        return cls(evaluator, sources, targets)

    def of(self, clause: Clause) -> Join | None:
        """None if a metric has no index for its bound."""
        joined = None
        for condition in clause:
            if condition not in self._made:
                self._made[condition] = self._make(condition)
            if (join := self._made[condition]) is None:
                return None
            joined = join if joined is None else joined & join
        return joined

    def _chosen(self, side: Side) -> Rows:
        return self.sources if side is Side.SOURCE else self.targets

    def _make(self, condition: Condition) -> Join | None:
        node = condition.node
        match condition:
            case Close():
                return self._close(node, condition.bound)
            case Gap():
                side = side_of(node.inputs[condition.input])
                present = self.evaluator.has_value(node, condition.input)
                return self._with_everyone(side, ~present[self._chosen(side)], "missing values")
            case Passes():
                side = side_of(node.inputs[0])
                scores = self.evaluator.score(Pairs(self._chosen(side), self._chosen(side)), node)
                passing = np.isnan(scores) if condition.least is None else scores >= condition.least
                return self._with_everyone(side, passing, f"a test of the {side} alone")

    def _with_everyone(self, side: Side, passing: np.ndarray, about: str) -> Join:
        source, target = (
            pl.DataFrame({"entity": rows, "key": np.zeros(len(rows), np.uint64)})
            for each in Side
            for rows in [self._chosen(each)[passing] if each is side else self._chosen(each)]
        )
        return Join(source, target, about)

    def _close(self, node: Compare, bound: float) -> Join | None:
        evaluator, index = self.evaluator, METRICS[node.metric].index
        assert index
        inputs = list(zip(evaluator.values(node), map(side_of, node.inputs), strict=True))
        used = [
            np.flatnonzero(np.bincount(values.ids[np.isin(values.owners, self._chosen(side))]))
            for values, side in inputs
        ]
        if not all(map(len, used)):
            return self._with_everyone(Side.SOURCE, np.zeros(len(self.sources), bool), "the values present")
        left, right = (values.tokens.gather(ids) for (values, _), ids in zip(inputs, used, strict=True))
        keys = index(left, right, evaluator.rule.scale, bound, **evaluator.arguments(node))
        if keys is None:
            return None
        frames = {}
        for rows, ids, (values, side) in zip((keys.left, keys.right), used, inputs, strict=True):
            items = pl.DataFrame({"item": pl.Series(ids).gather(rows["value"]), "key": rows["key"].hash()})
            frames[side] = _by_entity(items, values, self._chosen(side))
        return Join(frames[Side.SOURCE], frames[Side.TARGET], keys.about)
