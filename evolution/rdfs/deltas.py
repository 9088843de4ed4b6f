"""The five kinds of delta, and the three methods of reasoning that they can be computed by."""

from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from enum import StrEnum

import polars as pl

from evolution.delta import Delta, DeltaKind, explicit_delta, without
from evolution.rdfs import backward, forward
from evolution.rdfs.figures import Figures, Stopwatch
from evolution.rdfs.rules import among, conclusions
from triples.blanks.labelling import label_blanks
from triples.progress import Progress, silent
from triples.terms import HAS_BLANK, SPO, Table


class Method(StrEnum):
    """A method says how a delta under RDFS is worked out. All give the same delta."""

    FORWARD = "forward"  # infer everything, then take the difference
    BACKWARD = "backward"  # take the difference, then check each triple in it
    PRUNED = "pruned"  # as backward, but check no triple whose subject or object is gone


DEFAULT_METHOD = Method.BACKWARD  # the fastest in benchmarks/deltas.py

STAGES = {
    "diff": ("Comparing triples", 0.1),
    "prune": ("Pruning", 0.3),
    "infer": ("Following the hierarchies", 0.5),
}


@dataclass(frozen=True)
class Reasoned:
    """This is what `delta` gives: the delta, the triples that reasoning spared, and its cost."""

    delta: Delta
    spared: pl.DataFrame  # the explicit deletions that are left out, because the new version entails them
    figures: Figures


@dataclass
class _Work:
    """One computation's method, and its running costs."""

    method: Method
    progress: Progress
    watch: Stopwatch = field(default_factory=Stopwatch)
    reasoned: int = 0
    done: float = 0

    def phase(self, name: str) -> AbstractContextManager[None]:
        stage, done = STAGES[name]
        self.done = max(self.done, done)
        self.progress(stage, self.done)
        return self.watch.timing(name)

    def infer(self, triples: Table) -> pl.DataFrame:
        with self.phase("infer"):
            inference = forward.infer(triples)
        self.reasoned += inference.used
        return inference.triples

    def split(self, triples: Table, other: Table) -> tuple[pl.DataFrame, pl.DataFrame]:
        """The triples that `other` does not state: those that it does not entail, and those that it does."""
        closed = self.infer(other) if self.method == Method.FORWARD else None
        with self.phase("diff"):
            lost = without(triples, other).collect()
        entailed = self._check(lost, other) if closed is None else closed
        with self.phase("diff"):
            beyond = without(lost, entailed).collect()
            return beyond, without(lost, beyond).collect()

    def _check(self, goals: pl.DataFrame, triples: Table) -> pl.DataFrame:
        with self.phase("infer"):
            links = backward.hierarchy(triples)
            goals = conclusions(goals, links)
        if self.method == Method.PRUNED:
            with self.phase("prune"):
                goals = backward.prune(triples, goals)
        self.reasoned += goals.height
        with self.phase("infer"):
            return backward.entailed(triples, goals, links)


def delta(
    old: Table, new: Table, kind: DeltaKind, method: Method = DEFAULT_METHOD, progress: Progress = silent
) -> Reasoned:
    """Gives the delta of this kind between two tables that `triples.read` or `triples.ingest` made.

    Every method gives the same triples in the same order. The closure kinds need both closures
    whole, so they always reason forward.
    """
    kind, work = DeltaKind(kind), _Work(Method(method), progress)
    old, new = old.lazy().select(SPO), new.lazy().select(SPO)
    if kind == DeltaKind.EXPLICIT:
        with work.phase("diff"):
            found = explicit_delta(old, new)
        spared = found.removed.clear()
    elif kind.applies_to_closure:
        found, spared = _between_closures(old, new, kind, work)
    else:
        found, spared = _dense(old, new, kind, work)
    sizes = found.removed.height, found.added.height
    return Reasoned(found, spared, Figures(*sizes, work.reasoned, work.watch.seconds, work.watch.cpu_seconds))


def _dense(old: pl.LazyFrame, new: pl.LazyFrame, kind: DeltaKind, work: _Work) -> tuple[Delta, pl.DataFrame]:
    # A changed component has new labels throughout, so none of it is entailed and it stays whole.
    removed, spared = work.split(old, new)
    if kind == DeltaKind.EXPLICIT_DENSE:
        with work.phase("diff"):
            return Delta(removed, without(new, old).collect(), kind), spared
    added, implied = work.split(new, old)
    # The result holds nothing beyond the new closure. It is all there if the omitted additions follow.
    lost, _ = work.split(implied, pl.concat([without(old, removed).collect(), added]))
    return Delta(removed, added, kind, applicable=lost.is_empty()), spared


def _between_closures(
    old: pl.LazyFrame, new: pl.LazyFrame, kind: DeltaKind, work: _Work
) -> tuple[Delta, pl.DataFrame]:
    before, after = work.infer(old), work.infer(new)
    with work.phase("diff"):
        spared = among(without(old, new), after)
        # Inferred triples join the components of their blank nodes, and `apply` finds those by content.
        before, relabelled = label_blanks(before), label_blanks(after)
        wanted = relabelled
        if kind == DeltaKind.DENSE_CLOSURE:
            # Stated triples come first, and labelling keeps the order of those with blank nodes.
            stated = new.collect()
            blank = relabelled.filter(HAS_BLANK).head(stated.filter(HAS_BLANK).height)
            wanted = pl.concat([stated.filter(~HAS_BLANK), blank])
        return Delta(without(before, relabelled).collect(), without(wanted, before).collect(), kind), spared
