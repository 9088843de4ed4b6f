"""A run's results on disk, and what they come to under today's decisions."""

import json
import shutil
import tempfile
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import polars as pl

import evolution
from evolution.classify import CLASSES, moves_and_others
from evolution.difference import Difference
from evolution.matching import PAIR, Matching, overrule
from triples.files.opening import write_text
from triples.terms import as_number
from triples.verdicts import Status
from triples.write import write_parquet
from workbench.caching import Recent
from workbench.changes.models import Comparison
from workbench.changes.parts import Part, Stored, steady_part
from workbench.review import ledger

MOST_RESOURCES = 2_000_000  # that are touched, over the runs that are kept in memory


def store(comparison: Comparison, found: Difference, matching: Matching) -> None:
    touched = found.touched
    catalogues = [
        version.catalogue().join(held, on=as_number(pl.col("resource")), how="semi")
        for version, held in ((comparison.old, found.vanished), (comparison.new, touched))
    ]
    tables = {
        "removed": found.removed,
        "added": found.added,
        "touched": touched,
        "pairs": matching.pairs.lazy(),
        "evidence": matching.evidence,
        "catalogue": pl.concat(catalogues),
    }
    # A job that is killed meanwhile leaves its files where they are swept.
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary, "results")
        for name, table in tables.items():
            write_parquet(table, folder / f"{name}.parquet")
        write_text(folder / "findings.json", json.dumps(matching.findings))
        comparison.folder.parent.mkdir(parents=True, exist_ok=True)
        shutil.move(folder, comparison.folder)


@dataclass(frozen=True)
class Results:
    """Each thing is worked out when it is first wanted, and the desk wants only the pairs and the moves."""

    run: str
    stored: Stored
    pairs: pl.DataFrame  # after decisions
    ignored: tuple[str, ...]

    @cached_property
    def _accepted(self) -> pl.DataFrame:
        return self.pairs.filter(status=Status.ACCEPTED)

    @cached_property
    def moves(self) -> dict[str, str]:
        moves, _ = moves_and_others(_touching(self.stored, self._accepted["new"]), self._accepted)
        return dict(moves.select(PAIR).iter_rows())

    @cached_property
    def _chosen(self) -> pl.Series:
        """The counterparts that a person found, and that the matcher had not brought into play."""
        return self.stored.unpaired(self._accepted["new"]).sort()

    @cached_property
    def steady(self) -> Part:
        def make() -> Part:
            return steady_part(self.stored, self._resources_in_play, self.pairs, self.ignored)

        return _steady.get(self.run, make, (self.ignored, *self._chosen))

    @cached_property
    def in_play(self) -> Part:
        def make() -> Part:
            return Part.classified(
                self.stored, self.stored.about(self._resources_in_play), self.pairs, self.ignored
            )

        # Many decisions leave the accepted pairs as they were.
        return _in_play.get(self.run, make, (self.ignored, self._accepted.select(PAIR).hash_rows().sum()))

    @property
    def _resources_in_play(self) -> pl.Series:
        return pl.concat([self.stored.in_play, self._chosen])

    @property
    def changes(self) -> pl.DataFrame:
        """In no particular order."""
        return pl.concat([self.steady.found.changes, self.in_play.found.changes])

    @cached_property
    def found(self) -> evolution.Comparison:
        """What `settle` gives."""
        changes = self.changes.sort(pl.col("type").cast(pl.Enum(CLASSES)), *PAIR)
        return evolution.Comparison(self.stored.difference, self.stored.matching, self.pairs, changes)

    def summary(self) -> dict[str, int]:
        counts = dict(self.changes["type"].value_counts().iter_rows())
        to_review = {"to_review": self.pairs.filter(status=Status.REVIEW).height}
        return {name: counts.get(name, 0) for name in CLASSES} | to_review | self.stored.triple_counts


_stored: Recent[Stored] = Recent(64, MOST_RESOURCES, lambda stored: len(stored.touched))
_results: Recent[Results] = Recent(64, MOST_RESOURCES, lambda results: len(results.stored.touched))
_steady: Recent[Part] = Recent(64, MOST_RESOURCES, lambda part: len(part.stored.touched))
_in_play: Recent[Part] = Recent(64, MOST_RESOURCES, lambda part: len(part.stored.touched))


def stored(comparison: Comparison) -> Stored:
    return _stored.get(comparison.folder, lambda: Stored.read(comparison.folder))


def load(comparison: Comparison, revision: int | None = None) -> Results:
    """`revision` is that of the dataset's ledger, if the caller has it at hand."""
    dataset, run = comparison.dataset, str(comparison.folder)
    revision = ledger.revision(dataset.ledger_id) if revision is None else revision

    def settle() -> Results:
        found = stored(comparison)
        decisions = ledger.standing(dataset.ledger_id).rename({"source": "old", "target": "new"})
        concerned = _touching(found, pl.concat([decisions["old"], decisions["new"]]))
        return Results(
            run, found, overrule(found.matching.pairs, decisions, concerned), tuple(dataset.ignored)
        )

    return _results.get(run, settle, (revision, *dataset.ignored))


def _touching(stored: Stored, resources: pl.Series) -> Difference:
    return replace(stored.difference, touched=stored.touched.having(resource=resources).lazy())


def refresh_summary(comparison: Comparison, revision: int | None = None) -> None:
    """Bring the stored counts up to date, if anything that they depend on has changed."""
    dataset = comparison.dataset
    revision = ledger.revision(dataset.ledger_id) if revision is None else revision
    stamp = json.dumps([comparison.run, dataset.ledger_id, revision, dataset.ignored])
    if comparison.run and comparison.summary_of != stamp:
        comparison.summary, comparison.summary_of = load(comparison, revision).summary(), stamp
        comparison.save(update_fields=["summary", "summary_of"])
