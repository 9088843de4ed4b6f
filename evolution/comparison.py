"""Comparing two versions: delta, matching, classification."""

from collections.abc import Collection
from dataclasses import dataclass

import polars as pl

from evolution.classify import CLASSES, classify
from evolution.delta import Delta
from evolution.difference import Difference, difference
from evolution.matching import DECISIONS, Matcher, Matching, overrule
from evolution.moves import DefaultMatcher
from triples.graphs import Triples, as_table
from triples.progress import Progress, portion, silent
from triples.reading import count
from triples.terms import SPO, as_iri
from triples.verdicts import Status


@dataclass(frozen=True)
class Comparison:
    """The DELTA-LD change model: changed resources, each with the triples that it lost and gained."""

    difference: Difference
    matching: Matching  # the matcher's own word
    pairs: pl.DataFrame  # its pairs after people's decisions
    changes: pl.DataFrame  # type, old, new, confidence, follows_move, deprecated, successors

    @property
    def review(self) -> pl.DataFrame:
        """The pairs that await a person. Until one is accepted, it counts as removed and created."""
        return self.pairs.filter(status=Status.REVIEW).select("old", "new", "confidence", "reason")

    @property
    def moves(self) -> pl.DataFrame:
        """The changes that gave one resource a new IRI. Merges and splits are not among them."""
        return self.changes.filter(pl.col("type").is_in(["moved", "renewed"]))

    @property
    def delta(self) -> Delta:
        sides = (self.difference.removed, self.difference.added)
        removed, added = (side.filter("first").select(SPO).collect() for side in sides)
        return Delta(removed, added)

    def triples(self) -> pl.LazyFrame:
        """Every changed triple once, with its `operation` and the type, old and new of its change.

        The type is `anonymous` for blank nodes that no resource owns, and `ignored` where a resource
        differs in ignored predicates alone.
        """
        changes, kind = self.changes.lazy(), pl.col("type")
        losing = changes.with_columns(owner="old")
        # A stub's triples belong to the change that retired it, and a successor's never to a merge.
        gaining = pl.concat(
            [
                changes.filter(kind != "removed").with_columns(owner="new"),
                losing.filter("deprecated", kind != "updated"),
            ]
        )
        unclassified = (
            pl.when(pl.col("owner").is_null()).then(pl.lit("anonymous")).otherwise(pl.lit("ignored"))
        )
        sides = [("removed", self.difference.removed, losing), ("added", self.difference.added, gaining)]
        return pl.concat(
            side.filter("first")
            .join(owners, on="owner", how="left")
            .select(*SPO, kind.fill_null(unclassified), "old", "new", operation=pl.lit(operation))
            for operation, side, owners in sides
        )

    def summary(self) -> dict[str, int]:
        counts = dict(self.changes["type"].value_counts().iter_rows())
        return {name: counts.get(name, 0) for name in CLASSES} | {
            "to_review": self.review.height,
            "triples_added": count(self.difference.added.filter("first")),
            "triples_removed": count(self.difference.removed.filter("first")),
        }


def compare(
    old: Triples,
    new: Triples,
    *,
    matcher: Matcher | None = None,
    ignore: Collection[str] = (),
    decisions: pl.DataFrame | None = None,
    progress: Progress = silent,
) -> Comparison:
    """Compare two rdflib graphs, or tables that `triples.read` or `triples.ingest` made.

    `ignore` lists predicates that make no resource count as changed. `decisions` has the columns old,
    new and decision (accept, reject or unsure), and overrules the matcher.
    """
    progress("Comparing triples", 0)
    old, new = as_table(old), as_table(new)
    found = difference(old, new)
    matching = (matcher or DefaultMatcher())(old.lazy(), new.lazy(), found, portion(progress, 0.3, 0.9))
    progress("Classifying changes", 0.9)
    return settle(found, matching, ignore=ignore, decisions=decisions)


def settle(
    found: Difference, matching: Matching, *, ignore: Collection[str], decisions: pl.DataFrame | None
) -> Comparison:
    """The cheap last step, which is all that a new decision or an ignored predicate repeats."""
    pairs = overrule(
        matching.pairs, pl.DataFrame(schema=DECISIONS) if decisions is None else decisions, found
    )
    changes = classify(
        found, pairs.filter(status=Status.ACCEPTED), [as_iri(predicate) for predicate in ignore]
    )
    return Comparison(found, matching, pairs, changes)
