"""A run's changes in two parts: those that a decision about a move can alter, and the many that none can."""

import json
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import polars as pl

import evolution
from evolution.classify import classify
from evolution.difference import Difference
from evolution.matching import PAIR, Matching
from triples.reading import count, scan
from triples.terms import as_iri
from triples.verdicts import Status
from workbench.caching import Indexed

# Those that say most come first.
LISTED = pl.Enum(["renewed", "updated", "moved", "removed", "created"])


@dataclass(frozen=True)
class Stored:
    """What a run found, before any decision."""

    difference: Difference
    matching: Matching
    touched: Indexed
    catalogue: Indexed  # of the touched resources

    @classmethod
    def read(cls, folder: Path) -> "Stored":
        def table(name: str) -> pl.LazyFrame:
            return scan(folder / f"{name}.parquet")

        touched, catalogue = (Indexed(table(name).collect()) for name in ("touched", "catalogue"))
        findings = tuple(json.loads((folder / "findings.json").read_text(encoding="utf-8")))
        matching = Matching(table("pairs").collect(), table("evidence"), findings)
        return cls(
            Difference(table("removed"), table("added"), touched.table.lazy()), matching, touched, catalogue
        )

    @cached_property
    def triple_counts(self) -> dict[str, int]:
        sides = {"triples_added": self.difference.added, "triples_removed": self.difference.removed}
        return {name: count(side.filter("first")) for name, side in sides.items()}

    @cached_property
    def anonymous(self) -> pl.DataFrame:
        sides = {"removed": self.difference.removed, "added": self.difference.added}
        return pl.concat(
            side.filter(pl.col("owner").is_null())
            .select("s", "p", "o", operation=pl.lit(operation))
            .sort("s", "p")
            for operation, side in sides.items()
        ).collect()

    @cached_property
    def _held(self) -> tuple[Indexed, Indexed]:
        """The removed triples, and the added ones less those of the created resources that are in no pair."""
        owners = self.touched.table.filter(pl.col("in_old") | self._is_paired)["resource"]
        added = self.difference.added.filter(pl.col("owner").is_in(owners.implode()))
        return Indexed(self.difference.removed.collect()), Indexed(added.collect())

    @property
    def _is_paired(self) -> pl.Expr:
        return pl.col("resource").is_in(pl.concat(self.matching.pairs.select(PAIR).get_columns()).implode())

    def unpaired(self, resources: pl.Series) -> pl.Series:
        """Of these, the resources that appeared and for which the matcher proposed nothing."""
        return self.touched.having(resource=resources).filter(~pl.col("in_old"), ~self._is_paired)["resource"]

    def about(self, resources: pl.Series) -> Difference:
        """The difference, as far as it concerns these resources."""
        removed, added = (side.having(owner=resources) for side in self._held)
        if len(others := self.unpaired(resources)):
            more = self.difference.added.filter(pl.col("owner").is_in(others.implode()))
            added = pl.concat([added, more.collect()])
        return Difference(removed.lazy(), added.lazy(), self.touched.having(resource=resources).lazy())

    @cached_property
    def in_play(self) -> pl.Series:
        """The resources that can move or are in a pair, and those whose edits mention one that can move."""
        leaving = self.difference.leaving.collect()["resource"]
        movable = pl.concat([leaving, self.matching.pairs["old"]]).implode()
        mentions = pl.any_horizontal(pl.col("p", "o").is_in(movable))
        owners = pl.concat([leaving, *(side.table.filter(mentions)["owner"] for side in self._held)])
        return self.touched.table.filter(self._is_paired | pl.col("resource").is_in(owners.implode()))[
            "resource"
        ]

    def labelled(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Changes or pairs, with the label and classes of the new resource, and the label of the old."""
        rows = rows.with_columns(resource=pl.coalesce("new", "old"))
        old_labels = self.catalogue.covering("resource", rows["old"]).select(
            old="resource", old_label="label"
        )
        rows = rows.join(
            self.catalogue.covering("resource", rows["resource"]),
            on="resource",
            how="left",
            maintain_order="left",
        )
        return rows.join(old_labels, on="old", how="left", maintain_order="left")


@dataclass(frozen=True, eq=False)
class Part:
    stored: Stored
    found: evolution.Comparison  # of some of the resources
    ignored: tuple[str, ...]

    @classmethod
    def classified(
        cls, stored: Stored, some: Difference, pairs: pl.DataFrame, ignored: tuple[str, ...]
    ) -> "Part":
        changes = classify(
            some, pairs.filter(status=Status.ACCEPTED), [as_iri(predicate) for predicate in ignored]
        )
        return cls(stored, evolution.Comparison(some, stored.matching, pairs, changes), ignored)

    @cached_property
    def listing(self) -> pl.DataFrame:
        """The changes with their labels and classes, in the order of `place`, which merges parts."""
        kind = pl.col("type").cast(LISTED).to_physical()
        texts = [pl.col("label").str.to_lowercase(), pl.col("old"), pl.col("new")]
        place = pl.concat_str(kind, "follows_move", *(text.fill_null("") for text in texts), separator="\0")
        return self.stored.labelled(self.found.changes).with_columns(place=place).sort("place").rechunk()

    @cached_property
    def searchable(self) -> Indexed:
        return Indexed(self.listing)


def steady_part(stored: Stored, in_play: pl.Series, pairs: pl.DataFrame, ignored: tuple[str, ...]) -> Part:
    others = stored.touched.table.filter(~pl.col("resource").is_in(in_play.implode()))
    return Part.classified(stored, replace(stored.difference, touched=others.lazy()), pairs.clear(), ignored)
