"""Links that a repair left in doubt, on the review desk."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import polars as pl
from django.http import Http404
from django.shortcuts import get_object_or_404

from linking.evaluation import PAIR
from triples.verdicts import Status, Verdict
from workbench.caching import Indexed, Recent
from workbench.datasets.aligned import align
from workbench.datasets.lookup import catalogue_of
from workbench.datasets.models import Version
from workbench.desk.queue import Evidence, Queue
from workbench.linksets import revising
from workbench.linksets.drift import Drift, drifts_of, side_of
from workbench.linksets.models import Linkset, LinksetRevision
from workbench.linksets.views import context_of
from workbench.review import ledger

_undecided: Recent[Indexed] = Recent(4, 2_000_000, len)


@dataclass(frozen=True, kw_only=True)
class _Doubted(Evidence):
    drifts: list[Drift]


def queue(pk: int) -> Queue:
    linkset = get_object_or_404(Linkset, pk=pk)
    latest, revision = linkset.latest(), ledger.revision(linkset.ledger_id)
    if not (latest.source or latest.target):
        raise Http404
    source, target = revising.ends_of(latest)
    loaded = revising.load(latest)
    links = loaded.links.table.lazy().unique(PAIR, keep="first", maintain_order=True)

    def changed(end: str, resources: pl.Series, earlier: Version) -> pl.Series:
        return resources.filter(resources.is_in(links.drop_nulls("doubt").collect()[end].implode()))

    return Queue(
        kind="repairs",
        pk=pk,
        name=f"the repairs of {linkset}",
        run=latest.key,
        frame="linksets/linkset.html",
        context=partial(context_of, linkset),
        question="Does this link still hold?",
        sides=(str(linkset.source_dataset or "Source"), str(linkset.target_dataset or "Target")),
        columns=("source", "target"),
        link_type=loaded.usual_type,
        ledger=linkset.ledger,
        revision=revision,
        source=source,
        target=target,
        settle=partial(_settle, latest),
        automatic=links.filter(pl.col("doubt").is_null(), ~pl.col("held")),
        evidence=partial(_evidence, latest),
        counterparts=lambda: catalogue_of(target).collect()["resource"],
        changed=changed,
        card="linksets/_card.html",
        done="linksets/_done.html",
    )


def _settle(latest: LinksetRevision) -> Indexed:
    loaded, effect = revising.load(latest), revising.effect_on(latest)
    decisions, links = ledger.standing(latest.linkset.ledger_id), loaded.links.table
    pairs = _undecided.get(latest.key, lambda: Indexed(_as_pairs(loaded.labelled.table)))
    sources = pl.concat([decisions["source"], links["source"].gather(effect.dropped)])
    rows, near = pairs.rows(source=sources), loaded.links.rows(source=sources)
    kept = links[np.setdiff1d(near, effect.dropped)].select(*PAIR, kept=True).unique()
    status = (
        pl.when(pl.col("kept").is_null())
        .then(pl.lit(Status.REJECTED))
        .when(pl.col("decision") == Verdict.ACCEPT)
        .then(pl.lit(Status.ACCEPTED))
        .otherwise("status")
    )
    patch = pairs.table[rows].join(kept, on=PAIR, how="left", maintain_order="left")
    patch = patch.join(decisions, on=PAIR, how="left", maintain_order="left").with_columns(status=status)
    added = revising.with_labels(effect.added.select(*PAIR, status=pl.lit(Status.ACCEPTED)), latest)
    return pairs.patched(
        rows, pl.concat([patch.select(pairs.table.columns), added], how="diagonal"), "status"
    )


def _as_pairs(links: pl.DataFrame) -> pl.DataFrame:
    status = pl.when(pl.col("doubt").is_null()).then(pl.lit(Status.ACCEPTED)).otherwise(pl.lit(Status.REVIEW))
    pairs = links.unique(PAIR, keep="first", maintain_order=True)
    return pairs.select(*PAIR, "score", "source_label", "target_label", status=status, reason="doubt")


def _evidence(latest: LinksetRevision, *terms: str) -> _Doubted:
    sides = map(side_of, revising.ends_of(latest), terms)
    in_doubt = revising.load(latest).links.having(source=pl.Series(terms[:1]))["doubt"].count()
    drifts = drifts_of(latest, *terms) if in_doubt else []
    return _Doubted([], None, descriptions=[align(side, None) for side in sides], drifts=drifts)
