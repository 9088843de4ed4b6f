"""Keeping an evaluator's work from one draft to the next."""

import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import polars as pl

from linking.entities import Entities
from linking.evaluator import Evaluator
from linking.operators.declaration import Floats
from linking.pairs import Pairs
from linking.rule import Compare, Node, Rule, walk

STALE = 100  # nodes of earlier drafts whose values may be kept


@dataclass(eq=False)
class _Remembering(Evaluator):
    """Measures a comparison once on the columns of pairs that every draft is scored on."""

    ran: Rule | None = None
    columns: set[int] = field(default_factory=set)  # the ids of those pairs, which outlive the evaluator

    def best(self, node: Compare, pairs: Pairs) -> Floats:
        if id(pairs) not in self.columns:
            return super().best(node, pairs)
        key = (id(pairs), node.metric, node.inputs, node.params, node.submetric)
        best: Floats = self.once(key, lambda: Evaluator.best(self, node, pairs))
        return best

    def contenders(self) -> Pairs:
        """Finding them takes seconds, so those of the last run's rule serve each draft on its scale."""
        pairs = Evaluator.contenders(replace(self, rule=self.ran or self.rule))
        self.columns.add(id(pairs))
        return pairs


@dataclass(eq=False)
class Reuse:
    source: Entities
    target: Entities
    pairs: Pairs | None = None  # those that every draft is scored on
    ran: Rule | None = None  # the last run's rule
    learned: Mapping[str, pl.DataFrame] = field(default_factory=dict)  # by that run, on these entities
    _evaluator: Evaluator | None = None
    _seen: set[Node] = field(default_factory=set)
    _lock: threading.Lock = field(default_factory=threading.Lock)

    @contextmanager
    def evaluator(self, rule: Rule) -> Iterator[Evaluator]:
        """The rule's evaluator, for one thread at a time."""
        with self._lock:
            nodes, old = set(walk(rule.root)), self._evaluator
            self._seen |= nodes
            if old is None or not _alike(old.rule, rule) or len(self._seen) > len(nodes) + STALE:
                old, self._seen = self._fresh(rule), nodes
            self._evaluator = replace(old, rule=rule)
            yield self._evaluator

    def _fresh(self, rule: Rule) -> Evaluator:
        ran = self.ran if self.ran and _alike(self.ran, rule) else None
        learned = dict(self.learned) if ran else {}
        return _Remembering(rule, self.source, self.target, learned, ran=ran, columns={id(self.pairs)})


def _alike(first: Rule, second: Rule) -> bool:
    """Whether what was prepared for one rule holds for the other."""
    return (first.scale, first.missing) == (second.scale, second.missing)
