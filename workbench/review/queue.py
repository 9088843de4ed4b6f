"""What the desk needs to know about the pairs of a comparison, a link run, or anything else in doubt."""

from collections.abc import Callable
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
from workbench.datasets.models import Version
from workbench.projects import activity
from workbench.review import ledger
from workbench.review.models import Action, Ledger, Verdict
from workbench.ui.aligned import Row
from workbench.ui.names import Name
from workbench.ui.pairs import Pair, named_pairs

# For each kind of queue, the function that makes one from a primary key.
KINDS = {
    "moves": "workbench.changes.reviewing.queue",
    "links": "workbench.links.reviewing.queue",
    "repairs": "workbench.linksets.reviewing.queue",
    "conflicts": "workbench.replicas.reviewing.queue",
}

DECISION = pl.col("decision")
LISTS = {
    "review": ("To review", (pl.col("status") == "review") | pl.col("returned")),
    "unsure": ("Unsure", (DECISION == "unsure") & (pl.col("status") == "review")),
    "disputed": ("Disagreements", DECISION == "disputed"),
    "automatic": ("Matched automatically", (pl.col("status") == "accepted") & DECISION.is_null()),
    "accepted": ("Accepted by a person", DECISION == "accept"),
    "rejected": ("Rejected by a person", DECISION == "reject"),
    "all": ("All pairs", pl.lit(True)),
}


@dataclass(frozen=True)
class Evidence:
    rows: list[Row]  # the values, aligned
    tree: Explanation | None
    reason: str = ""  # for doubt, where it shows only in the tree
    descriptions: list[list[Row]] = field(default_factory=list)  # of both ends, if `rows` are not all of them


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
    revision: int  # of the ledger, read before `settled` was
    source: Version
    target: Version
    # source, target, score, status, reason, source_label and target_label, after decisions, best first
    settle: Callable[[], pl.DataFrame]
    automatic: pl.DataFrame  # the pairs that were matched without a person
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
    def settled(self) -> pl.DataFrame:
        """Put off until it is needed, since it reads the whole ledger and a verdict need not."""
        return self.settle()

    @cached_property
    def pairs(self) -> pl.DataFrame:
        """`settled`, with each pair's `decision` and `voters`, and whether it has `returned` to the queue."""
        outcomes = ledger.outcomes(self.ledger.pk)
        decided = outcomes.with_columns(returned=self._returned(outcomes)).select(
            *PAIR, "decision", "voters", "returned"
        )
        joined = self.settled.join(decided, on=PAIR, how="left", maintain_order="left")
        return joined.with_columns(pl.col("returned").fill_null(False))

    def _returned(self, outcomes: pl.DataFrame) -> pl.Expr:
        """Pairs that were decided on earlier versions, in which their evidence was different."""
        returned = pl.lit(False)
        for position, (end, now) in enumerate(zip(PAIR, (self.source, self.target), strict=True)):
            seen = pl.col("versions").list.get(position, null_on_oob=True)
            earlier = outcomes.filter(seen < now.pk).select(end, seen=seen)
            for version in Version.objects.filter(pk__in=earlier["seen"].unique().to_list()):
                changed = self.changed(end, earlier.filter(seen=version.pk)[end].unique(), version)
                returned |= (seen == version.pk) & pl.col(end).is_in(changed.implode())
        return returned & DECISION.is_in(["accept", "reject"])

    def listed(self, name: str) -> pl.DataFrame:
        return self.pairs.filter(LISTS.get(name, LISTS["review"])[1])

    def knows(self, source: str, target: str) -> bool:
        ends = ((self.source, source), (self.target, target))
        in_the_data = self.is_of_resources and not any(
            version.catalogue().filter(resource=term).collect().is_empty() for version, term in ends
        )
        return in_the_data or not self.settled.filter(source=source, target=target).is_empty()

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


def queue_of(kind: str, pk: int) -> Queue:
    if kind not in KINDS:
        raise Http404
    queue: Queue = import_string(KINDS[kind])(pk)
    return queue
