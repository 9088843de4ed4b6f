"""A run's results on disk, and what they come to under today's decisions."""

import json
import shutil
import tempfile
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path

import polars as pl

import evolution
from evolution.comparison import settle
from evolution.difference import Difference
from evolution.matching import Matching
from triples.files import write_text
from triples.reading import scan
from triples.write import write_parquet
from workbench.changes.models import Comparison
from workbench.review import ledger


def store(comparison: Comparison, found: evolution.Comparison) -> None:
    touched = found.difference.touched
    catalogues = [version.catalogue() for version in (comparison.old, comparison.new)]
    tables = {
        "removed": found.difference.removed,
        "added": found.difference.added,
        "touched": touched,
        "pairs": found.matching.pairs.lazy(),
        "evidence": found.matching.evidence,
        "catalogue": pl.concat(catalogues)
        .join(touched, on="resource", how="semi", maintain_order="left")
        .unique("resource", keep="last"),
    }
    # A job that is killed meanwhile leaves its files where they are swept.
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary, "results")
        for name, table in tables.items():
            write_parquet(table, folder / f"{name}.parquet")
        write_text(folder / "findings.json", json.dumps(found.matching.findings))
        comparison.folder.parent.mkdir(parents=True, exist_ok=True)
        shutil.move(folder, comparison.folder)


@dataclass(frozen=True)
class Results:
    found: evolution.Comparison
    catalogue: pl.LazyFrame  # of the touched resources

    @cached_property
    def moves(self) -> dict[str, str]:
        return dict(self.found.moves.select("old", "new").iter_rows())

    @cached_property
    def listing(self) -> pl.DataFrame:
        """The changes with their labels and classes. Those that say most come first."""
        order = pl.Enum(["renewed", "updated", "moved", "removed", "created"])
        return self.labelled(self.found.changes).sort(
            pl.col("type").cast(order), "follows_move", pl.col("label").str.to_lowercase(), "old", "new"
        )

    def labelled(self, rows: pl.DataFrame) -> pl.DataFrame:
        old_labels = self.catalogue.select(old="resource", old_label="label")
        return (
            rows.lazy()
            .with_columns(resource=pl.coalesce("new", "old"))
            .join(self.catalogue, on="resource", how="left", maintain_order="left")
            .join(old_labels, on="old", how="left", maintain_order="left")
            .collect()
        )


def load(comparison: Comparison) -> Results:
    return _load(*_state(comparison))


def refresh_summary(comparison: Comparison) -> None:
    """Bring the stored counts up to date, if anything that they depend on has changed."""
    state = _state(comparison)
    stamp = json.dumps([comparison.run, *state[1:]])
    if comparison.run and comparison.summary_of != stamp:
        comparison.summary, comparison.summary_of = _load(*state).found.summary(), stamp
        comparison.save(update_fields=["summary", "summary_of"])


def _state(comparison: Comparison) -> tuple[Path, int, int, tuple[str, ...]]:
    dataset = comparison.dataset
    return comparison.folder, dataset.ledger_id, ledger.revision(dataset.ledger_id), tuple(dataset.ignored)


@lru_cache(maxsize=4)
def _load(folder: Path, ledger_id: int, revision: int, ignored: tuple[str, ...]) -> Results:
    def table(name: str) -> pl.LazyFrame:
        return scan(folder / f"{name}.parquet")

    findings = tuple(json.loads((folder / "findings.json").read_text(encoding="utf-8")))
    found = settle(
        Difference(table("removed"), table("added"), table("touched")),
        Matching(table("pairs").collect(), table("evidence"), findings),
        ignore=ignored,
        decisions=ledger.standing(ledger_id).rename({"source": "old", "target": "new"}),
    )
    return Results(found, table("catalogue"))
