"""A run's pairs on disk, and scoring more pairs as it did."""

import pathlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import polars as pl

import linking
from linking.decisions import overrule, within_reach
from linking.entities import choose
from linking.evaluation import PAIR
from linking.evaluator import Evaluator
from linking.explaining import on_pairs
from linking.pairs import Pairs
from linking.rule import Compare, LanguageFilter, Path, Rule, Step, walk
from linking.running import RunReport
from triples.reading import scan
from triples.terms import SPO
from triples.write import write_parquet
from workbench.caching import Indexed, Recent
from workbench.datasets.lookup import catalogued, described
from workbench.datasets.models import Version
from workbench.datasets.pairs import labelled
from workbench.links.models import Result
from workbench.review import ledger

MOST_PAIRS = 3_000_000  # kept in memory, over all runs
FEW = 1_000  # entities, which are quicker to look up than to join


def data_of(versions: Mapping[str, Version]) -> dict[str, linking.Data]:
    """A version that serves twice is one `Data`, which is how a run knows to look for duplicates."""
    data = {version: linking.Data(version.triples(), version.dataset.base) for version in versions.values()}
    return {name: data[version] for name, version in versions.items()}


def store(result: Result, found: linking.Run) -> None:
    pairs = labelled(found.pairs.lazy(), result.source, result.target)
    write_parquet(pairs, result.folder / "pairs.parquet")
    for key, table in found.learned.items():
        write_parquet(table, result.folder / "learned" / f"{key}.parquet")


def questions_of(result: Result) -> pathlib.Path:
    """Where the pairs are kept that were chosen to teach its rule, once some are."""
    return result.folder / "questions.parquet"


@dataclass(frozen=True)
class Loaded:
    run: linking.Run  # its pairs have source_label and target_label too
    indexed: Indexed  # those pairs
    versions: tuple[Version, Version]
    source: linking.Data
    target: linking.Data
    prefixes: dict[str, str]

    @cached_property
    def targets(self) -> pl.Series:
        return choose(self.target, self.run.interlink.target, self.prefixes).terms

    def on_pairs(self, pairs: pl.DataFrame) -> tuple[Evaluator, Pairs]:
        rule, source, target = self.run.interlink.rule, self.source, self.target
        if pairs.height <= FEW and (depth := _depth(rule)):
            if source is target:
                source = target = _around(self.versions[0], {*pairs["source"], *pairs["target"]}, depth)
            else:
                source, target = (
                    _around(version, {*pairs[end]}, depth)
                    for version, end in zip(self.versions, PAIR, strict=True)
                )
        return on_pairs(rule, source, target, pairs, self.run.learned)

    def scores(self, pairs: pl.DataFrame) -> pl.Series:
        evaluator, rows = self.on_pairs(pairs)
        return pl.Series("score", evaluator.score(rows), nan_to_null=True)


def _depth(rule: Rule) -> int | None:
    """How many descriptions deep the rule reads, from an entity's own on. None if it can read elsewhere."""
    nodes = list(walk(rule.root))
    paths = [node.steps for node in nodes if isinstance(node, Path)]
    backward = any(isinstance(step, Step) and step.backward for step in chain(*paths))
    if backward or any(isinstance(node, Compare) and node.submetric for node in nodes):
        return None
    return max([1, *(sum(not isinstance(step, LanguageFilter) for step in steps) for steps in paths)])


def _around(version: Version, entities: set[str], depth: int) -> linking.Data:
    triples = described(version, entities)
    for _ in range(1, depth):
        triples = described(version, entities | {term for term in triples["o"] if term.startswith("<")})
    return linking.Data(triples.select(SPO).unique(maintain_order=True), version.dataset.base)


_runs: Recent[Loaded] = Recent(16, MOST_PAIRS, lambda loaded: len(loaded.indexed))
_settlements: Recent[Indexed] = Recent(16, MOST_PAIRS, len)


def load(result: Result) -> Loaded:
    return _runs.get(result.folder, lambda: _load(result))


def _load(result: Result) -> Loaded:
    learned = {path.stem: scan(path).collect() for path in result.folder.glob("learned/*.parquet")}
    pairs = Indexed(scan(result.folder / "pairs.parquet").collect())
    run = linking.Run(result.interlink, pairs.table, RunReport(**result.report), learned)
    data = data_of({"source": result.source, "target": result.target})
    prefixes = result.source.report["prefixes"] | result.target.report["prefixes"]
    prefixes |= dict(result.run.revision.spec.prefixes)
    return Loaded(run, pairs, (result.source, result.target), data["source"], data["target"], prefixes)


def settled(result: Result) -> linking.Run:
    """The run as today's decisions leave it."""
    return replace(load(result).run, pairs=settled_pairs(result).table)


def settled_pairs(result: Result) -> Indexed:
    return _settlements.get(result.folder, lambda: _settle(result), ledger.revision(result.ledger_id))


def _settle(result: Result) -> Indexed:
    decisions, loaded = ledger.standing(result.ledger_id), load(result)
    for end, version in (("source", result.source), ("target", result.target)):
        # A decision about a resource that has gone must not bring its link back.
        there = catalogued(version, decisions[end])["resource"]
        decisions = decisions.filter(pl.col(end).is_in(there.implode()))
    return overruled(loaded.run, loaded.indexed, decisions)


def overruled(run: linking.Run, pairs: Indexed, decisions: pl.DataFrame) -> Indexed:
    """Gives the run's pairs with the `status` and `decision` that `overrule` would give them.

    `pairs` indexes them, so that only those near the decisions (source, target, decision) are read.
    """
    rows = within_reach(run, decisions, pairs.near)
    patch = overrule(replace(run, pairs=pairs.table[rows]), decisions).pairs
    return pairs.patched(rows, patch, "status", "decision")


def counted(result: Result, revision: int | None = None) -> Result:
    """The result, with its stored counts brought up to date with its ledger's revision."""
    revision = ledger.revision(result.ledger_id) if revision is None else revision
    if result.counts_of != revision:
        result.counts = dict(settled(result).pairs["status"].value_counts().iter_rows())
        result.counts_of = revision
        result.save(update_fields=["counts", "counts_of"])
    return result
