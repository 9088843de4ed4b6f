"""What the desk needs to know about the pairs of a comparison, a link run, or anything else in doubt."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import polars as pl
from django.contrib.auth.models import User
from django.db import transaction
from django.http import Http404
from django.urls import reverse
from django.utils.module_loading import import_string

from linking import Explanation
from linking.evaluation import PAIR
from triples.verdicts import Status
from workbench.caching import Indexed, Marks, Recent, Rows
from workbench.datasets.aligned import Row
from workbench.datasets.lookup import catalogued
from workbench.datasets.models import Version
from workbench.datasets.names import Name
from workbench.datasets.pairs import Pair, named_pairs
from workbench.projects import activity
from workbench.projects.routes import QUEUES
from workbench.review import ledger
from workbench.review.models import Action, Ledger, Verdict
from workbench.ui.paging import rows_where

DECISION = pl.col("decision")
LISTS = {
    "review": ("To review", (pl.col("status") == Status.REVIEW) | pl.col("returned")),
    "unsure": ("Unsure", (DECISION == Verdict.UNSURE) & (pl.col("status") == Status.REVIEW)),
    "disputed": ("Disagreements", DECISION == "disputed"),
    "automatic": ("Matched automatically", (pl.col("status") == Status.ACCEPTED) & DECISION.is_null()),
    "accepted": ("Accepted by a person", DECISION == Verdict.ACCEPT),
    "rejected": ("Rejected by a person", DECISION == Verdict.REJECT),
    "all": ("All pairs", pl.lit(True)),
}


@dataclass(frozen=True)
class Evidence:
    rows: list[Row]  # the values, aligned
    tree: Explanation | None
    reason: str = ""  # for doubt, where it shows only in the tree
    descriptions: list[list[Row]] = field(default_factory=list)  # of both ends, if `rows` are not all of them


@dataclass(frozen=True)
class _Judged:
    pairs: Indexed
    decided: pl.DataFrame


_judgements: Recent[_Judged] = Recent(8, 3_000_000, lambda judged: len(judged.pairs))


@dataclass(frozen=True, kw_only=True)
class Queue:
    kind: str
    pk: int
    name: str  # in the project's log
    run: str  # names the automatic matches, and changes when they do
    frame: str  # the template whose heading and tabs surround the desk
    context: Callable[[], dict[str, Any]]  # for that template
    question: str
    sides: tuple[str, str]  # on screen
    columns: tuple[str, str]  # in the CSV of decisions
    link_type: str
    ledger: Ledger
    revision: int  # of the ledger, read before the pairs are settled
    source: Version
    target: Version
    # source, target, score, status, reason, source_label and target_label, after decisions, best first
    settle: Callable[[], Indexed]
    automatic: pl.LazyFrame  # the pairs that were matched without a person
    threshold: float | None = None  # of a rule that answers can teach
    evidence: Callable[[str, str], Evidence]
    counterparts: Callable[[], pl.Series]  # the targets that a source may be matched with
    # Of these resources of the source or the target, those whose evidence differs in that earlier version.
    changed: Callable[[str, pl.Series, Version], pl.Series]
    # For pairs that are not of two resources: names for these ends. Such pairs make no links to export.
    names: Callable[[list[str]], dict[str, Name]] | None = None
    card: str = "review/_card.html"
    done: str = "review/_done.html"

    @property
    def is_of_resources(self) -> bool:
        return self.names is None

    def named(self, rows: pl.DataFrame) -> list[Pair]:
        if self.names is None:
            return named_pairs(rows, self.source, self.target, self.pair_url)
        names = self.names([*rows["source"], *rows["target"]])
        return [
            Pair(names[row["source"]], names[row["target"]], self.pair_url(row["source"], row["target"]), row)
            for row in rows.to_dicts()
        ]

    def url(self, view: str = "desk", **query: Any) -> str:
        return reverse(f"review:{view}", args=[self.kind, self.pk], query=query)

    def pair_url(self, source: str, target: str) -> str:
        return self.url(source=source[1:-1], target=target[1:-1])

    @cached_property
    def _judged(self) -> _Judged:
        """Put off until it is needed, since a verdict need not read the ledger."""
        key = (self.kind, self.run, self.source.key, self.target.key)
        return _judgements.get(key, self._judge, (self.revision, *self.source.dataset.ignored))

    def _judge(self) -> _Judged:
        settled, outcomes = self.settle(), ledger.outcomes(self.ledger.pk)
        decided = _located(settled, outcomes).with_columns(returned=self._returned(outcomes))
        unjudged = settled.revised(settled.table.drop("decision", strict=False).with_columns(returned=False))
        patch = decided.select("decision", pl.col("returned").fill_null(False))
        return _Judged(unjudged.patched(decided["row"].to_numpy(), patch, *patch.columns), decided)

    @property
    def indexed(self) -> Indexed:
        return self._judged.pairs

    @property
    def pairs(self) -> pl.DataFrame:
        """The settled pairs, with each one's `decision` and whether it has `returned` to the queue."""
        return self.indexed.table

    @property
    def decided(self) -> pl.DataFrame:
        """The outcomes of those pairs that have one, with their `row`."""
        return self._judged.decided

    def rows_of(self, ends: pl.DataFrame) -> Rows:
        """The rows of these pairs, in their order, as far as the queue has them."""
        return _located(self.indexed, ends.select(PAIR))["row"].to_numpy()

    def _returned(self, outcomes: pl.DataFrame) -> pl.Expr:
        """Pairs that were decided on earlier versions, in which their evidence was different."""
        returned = pl.lit(False)
        for position, (end, now) in enumerate(zip(PAIR, (self.source, self.target), strict=True)):
            seen = pl.col("versions").list.get(position, null_on_oob=True)
            earlier = outcomes.filter(seen < now.pk).select(end, seen=seen)
            for version in Version.objects.filter(pk__in=earlier["seen"].unique().to_list()):
                changed = self.changed(end, earlier.filter(seen=version.pk)[end].unique(), version)
                returned |= (seen == version.pk) & pl.col(end).is_in(changed.implode())
        return returned & DECISION.is_in([Verdict.ACCEPT, Verdict.REJECT])

    def listed(self, name: str, *tests: pl.Expr | Marks) -> Rows:
        return rows_where(self.pairs, LISTS.get(name, LISTS["review"])[1], *tests)

    def unknown(self, pairs: list[tuple[str, str]]) -> list[tuple[str, str]]:
        """Those that are neither pairs of the queue nor of two resources in its data."""
        if self.is_of_resources:
            sources, targets = (
                set(catalogued(version, (pair[end] for pair in pairs))["resource"])
                for end, version in enumerate((self.source, self.target))
            )
            pairs = [pair for pair in pairs if pair[0] not in sources or pair[1] not in targets]
        own = self.pairs[self.rows_of(as_table(pairs))].select(PAIR).rows() if pairs else []
        return [pair for pair in pairs if pair not in own]

    @transaction.atomic
    def decide(
        self, user: User, key: str, verdict: str, pairs: list[tuple[str, str]], comment: str
    ) -> Action:
        """A person's verdict, for the ledger and the log. The same key a second time adds nothing."""
        ledger.lock(self.ledger)
        key, versions = f"{self.ledger.pk}-{key}", [self.source.pk, self.target.pk]
        if earlier := self.ledger.actions.filter(key=key).first():
            return earlier
        did = "commented on" if verdict == Verdict.COMMENT else "reviewed"
        activity.tally(self.ledger.project, user, f"{did} {self.name}", len(pairs))
        return ledger.record(self.ledger, user, key, verdict, pairs, versions, comment)

    @transaction.atomic
    def undo(self, action: Action, user: User) -> None:
        if ledger.undo(action, user):
            did = f"undid verdicts of {action.user} on {self.name}"
            activity.tally(self.ledger.project, user, did, action.decisions.count())


def as_table(pairs: Sequence[tuple[str, str]]) -> pl.DataFrame:
    return pl.DataFrame(pairs, dict.fromkeys(PAIR, pl.String), orient="row")


def _located(pairs: Indexed, some: pl.DataFrame) -> pl.DataFrame:
    """Those of `some` that are among the pairs, with their `row`."""
    rows = pairs.near(source=some["source"])
    near = pairs.table.select(PAIR)[rows].with_columns(row=rows)
    return some.join(near, on=PAIR, maintain_order="left")


def queue_of(kind: str, pk: int) -> Queue:
    if kind not in QUEUES:
        raise Http404
    queue: Queue = import_string(QUEUES[kind].opened_by)(pk)
    return queue
