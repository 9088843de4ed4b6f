"""A run's pairs on disk, and scoring more pairs as it did."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import polars as pl

import linking
from linking.decisions import overrule
from linking.evaluator import Evaluator, Pairs
from linking.explaining import on_pairs
from linking.running import RunReport
from triples.reading import scan
from triples.write import write_parquet
from workbench.datasets.models import Version
from workbench.links.models import Result
from workbench.review import ledger
from workbench.ui.pairs import labelled


def data_of(versions: Mapping[str, Version]) -> dict[str, linking.Data]:
    """A version that serves twice is one `Data`, which is how a run knows to look for duplicates."""
    data = {version: linking.Data(version.triples(), version.dataset.base) for version in versions.values()}
    return {name: data[version] for name, version in versions.items()}


def store(result: Result, found: linking.Run) -> None:
    pairs = labelled(found.pairs.lazy(), result.source, result.target)
    write_parquet(pairs, result.folder / "pairs.parquet")
    for key, table in found.learned.items():
        write_parquet(table, result.folder / "learned" / f"{key}.parquet")


@dataclass(frozen=True)
class Loaded:
    run: linking.Run  # its pairs have source_label and target_label too
    source: linking.Data
    target: linking.Data
    prefixes: dict[str, str]

    def on_pairs(self, pairs: pl.DataFrame) -> tuple[Evaluator, Pairs]:
        return on_pairs(self.run.interlink.rule, self.source, self.target, pairs, self.run.learned)

    def scores(self, pairs: pl.DataFrame) -> pl.Series:
        evaluator, rows = self.on_pairs(pairs)
        return pl.Series("score", evaluator.score(rows), nan_to_null=True)


def load(result: Result) -> Loaded:
    return _load(result, result.folder)


@lru_cache(maxsize=4)
def _load(result: Result, folder: Path) -> Loaded:
    learned = {path.stem: scan(path).collect() for path in folder.glob("learned/*.parquet")}
    run = linking.Run(
        result.interlink, scan(folder / "pairs.parquet").collect(), RunReport(**result.report), learned
    )
    data = data_of({"source": result.source, "target": result.target})
    prefixes = result.source.report["prefixes"] | result.target.report["prefixes"]
    return Loaded(run, data["source"], data["target"], prefixes | dict(result.run.revision.spec.prefixes))


def settled(result: Result) -> linking.Run:
    """The run as today's decisions leave it."""
    return _settled(result, result.folder, ledger.revision(result.ledger_id))


@lru_cache(maxsize=4)
def _settled(result: Result, folder: Path, revision: int) -> linking.Run:
    decisions = ledger.standing(result.ledger_id).lazy()
    for end, version in (("source", result.source), ("target", result.target)):
        # A decision about a resource that has gone must not bring its link back.
        decisions = decisions.join(
            version.catalogue(), left_on=end, right_on="resource", how="semi", maintain_order="left"
        )
    return overrule(load(result).run, decisions.collect())


def counted(result: Result) -> Result:
    """The result, with its stored counts brought up to date with the decisions."""
    revision = ledger.revision(result.ledger_id)
    if result.counts_of != revision:
        result.counts = dict(settled(result).pairs["status"].value_counts().iter_rows())
        result.counts_of = revision
        result.save(update_fields=["counts", "counts_of"])
    return result
