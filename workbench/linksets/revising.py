"""Creating and revising linksets, and what one comes to under today's decisions."""

import uuid
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
from django.db import transaction
from django.http import Http404

from evolution.repair import ENDS, TRIPLE
from linking.decisions import Effect, effect_on_links, single_ends
from linking.evaluation import PAIR
from linking.exports import as_linkset
from linking.spec import SAME_AS
from triples.reading import scan
from triples.verdicts import Verdict
from triples.write import write_parquet
from workbench.caching import Indexed, Recent
from workbench.datasets.lookup import catalogued
from workbench.datasets.models import Version
from workbench.datasets.pairs import labelled
from workbench.links import results
from workbench.links.models import Result
from workbench.linksets.models import Check, Linkset, LinksetRevision
from workbench.projects.models import Project
from workbench.review import ledger
from workbench.review.models import Ledger

OPTIONAL = {
    "score": pl.lit(None, pl.Float64),
    "held": pl.lit(False),
    "decided": pl.lit(False),
    "doubt": pl.lit(None, pl.String),
}


@transaction.atomic
def create(
    project: Project,
    name: str,
    links: pl.DataFrame,
    source: Version | None,
    target: Version | None,
    note: str = "",
) -> Linkset:
    linkset = project.linksets.create(
        name=name[:200],
        source_dataset=source.dataset if source else None,
        target_dataset=target.dataset if target else None,
        ledger=Ledger.objects.create(project=project),
    )
    revise(linkset, links, source, target, note)
    return linkset


@transaction.atomic
def revise(
    linkset: Linkset,
    links: pl.DataFrame,
    source: Version | None,
    target: Version | None,
    note: str,
    result: Result | None = None,
) -> LinksetRevision:
    ledger.lock(linkset.ledger)
    links = links.with_columns(value.alias(name) for name, value in OPTIONAL.items() if name not in links)
    links = links.with_columns(pl.col("held", "decided").fill_null(False))
    links = links.select(*TRIPLE, *OPTIONAL).unique(TRIPLE, keep="first", maintain_order=True)
    key, earlier = uuid.uuid4().hex, linkset.revisions.first()
    write_parquet(links, linkset.table(key))
    return linkset.revisions.create(
        number=earlier.number + 1 if earlier else 1,
        key=key,
        source=source,
        target=target,
        result=result or (earlier.result if earlier else None),
        note=note,
        counts={
            "links": links.height,
            "held": int(links["held"].sum()),
            "dangling": links.filter(~pl.col("held"), dangles(links, source, target)).height,
        },
    )


def is_in(terms: pl.Series, version: Version | None) -> pl.Series:
    """Whether the version describes each term. Without a version, nothing is known to be absent."""
    if version is None:
        return terms.is_not_null()
    return terms.is_in(catalogued(version, terms)["resource"].implode())


def dangles(links: pl.DataFrame, source: Version | None, target: Version | None) -> pl.Series:
    return ~(is_in(links["source"], source) & is_in(links["target"], target))


@dataclass(frozen=True)
class Loaded:
    """A revision in memory."""

    links: Indexed
    revision: LinksetRevision

    @cached_property
    def usual_type(self) -> str:
        return str(self.links.table["link_type"].mode().min() or SAME_AS)

    @cached_property
    def labelled(self) -> Indexed:
        return Indexed(labelled(self.links.table.lazy(), *ends_of(self.revision)).collect())


_revisions: Recent[Loaded] = Recent(16, 3_000_000, lambda loaded: len(loaded.links))
_effects: Recent[Effect] = Recent(16)
_in_doubt: Recent[int] = Recent(1000)


def load(revision: LinksetRevision) -> Loaded:
    return _revisions.get(revision.key, lambda: Loaded(Indexed(revision.links()), revision))


def with_labels(links: pl.DataFrame, revision: LinksetRevision) -> pl.DataFrame:
    """Adds source_label and target_label to a few links (source, target), by looking each end up."""
    for end, version in zip(ENDS, ends_of(revision), strict=True):
        labels = catalogued(version, links[end]).select(
            pl.col("resource").alias(end), pl.col("label").alias(f"{end}_label")
        )
        links = links.join(labels, on=end, how="left", maintain_order="left")
    return links


def ends_of(revision: LinksetRevision | Check) -> tuple[Version, Version]:
    """Gives the versions in which to look up the labels of sources and of targets.

    An end whose dataset is not in the project gets the other end's version, so that callers need no special
    case. Raises `Http404` if neither end has a version.
    """
    either = revision.source or revision.target
    if either is None:
        raise Http404
    return revision.source or either, revision.target or either


def settled(revision: LinksetRevision) -> pl.DataFrame:
    """Gives the revision's links as today's decisions leave them.

    The columns are source, link_type, target, score, held, doubt, and `decided`: only a person made the link.
    """
    links, effect = load(revision).links.table, effect_on(revision)
    return pl.concat([links[effect.on(links)], effect.added], how="diagonal")


def effect_on(revision: LinksetRevision) -> Effect:
    """Gives what today's decisions do to the revision's links, and remembers it until the next decision."""
    return _effects.get(revision.key, lambda: _effect(revision), ledger.revision(revision.linkset.ledger_id))


def _effect(revision: LinksetRevision) -> Effect:
    """Hands the revision's links, its rule's limits and its ledger's decisions to `effect_on_links`."""
    loaded, result = load(revision), revision.result
    return effect_on_links(
        loaded.links.table,
        ledger.standing(revision.linkset.ledger_id),
        ends=single_ends(result.interlink) if result else [],
        duplicates=bool(result and result.report["duplicates"]),
        usual_type=result.link_type if result else loaded.usual_type,
        dangles=lambda pairs: dangles(pairs, revision.source, revision.target),
        find=loaded.links.rows,
    )


def current(linkset: Linkset) -> pl.DataFrame:
    return settled(linkset.latest())


def to_review(latest: LinksetRevision, revision: int | None = None) -> int:
    """The number of links that a repair left in doubt, and that nobody has settled."""
    linkset = latest.linkset

    def count() -> int:
        doubted = scan(linkset.table(latest.key)).with_row_index("row").drop_nulls("doubt").collect()
        if doubted.is_empty():
            return 0
        accepted = ledger.standing(linkset.ledger_id).filter(decision=Verdict.ACCEPT)
        remaining = doubted.filter(~np.isin(doubted["row"], effect_on(latest).dropped))
        return remaining.join(accepted, on=PAIR, how="anti").height

    return _in_doubt.get(
        latest.key, count, ledger.revision(linkset.ledger_id) if revision is None else revision
    )


@transaction.atomic
def adopt(result: Result) -> Linkset:
    """The linkset of a task, brought up to a run unless it is ahead of that already."""
    fields = {
        "project": result.project,
        "name": result.task.name,
        "task": result.task,
        "source_dataset": result.source.dataset,
        "target_dataset": result.target.dataset,
    }
    linkset, _ = Linkset.objects.get_or_create(ledger=result.ledger, defaults=fields)
    latest = linkset.revisions.first()
    if latest and latest.result_id and latest.result_id >= result.pk:
        return linkset
    # Interlinks of one type share a linkset, if they join the same versions.
    siblings = result.run.results.filter(ledger=result.ledger, source=result.source, target=result.target)
    runs = [results.load(each).run for each in siblings]  # before decisions, which can still be undone
    links = pl.concat(as_linkset(run, run.links) for run in runs)
    Linkset.objects.filter(pk=linkset.pk).update(
        **{f"{end}_dataset": fields[f"{end}_dataset"] for end in ENDS}
    )
    linkset.refresh_from_db()
    revise(
        linkset,
        links,
        result.source,
        result.target,
        f"From revision {result.run.revision.number} of the rule",
        result,
    )
    return linkset
