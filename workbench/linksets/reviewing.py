"""Links that a repair left in doubt, on the review desk."""

from functools import partial

import polars as pl
from django.http import Http404
from django.shortcuts import get_object_or_404

from linking.evaluation import PAIR
from linking.spec import SAME_AS
from triples.describe import describe
from workbench.datasets.models import Version
from workbench.linksets import keeping
from workbench.linksets.models import Linkset
from workbench.linksets.views import context_of, ends_of
from workbench.review import ledger
from workbench.review.queue import Evidence, Queue
from workbench.ui.aligned import Side, align
from workbench.ui.names import names_in
from workbench.ui.pairs import labelled


def queue(pk: int) -> Queue:
    linkset = get_object_or_404(Linkset, pk=pk)
    latest, revision = linkset.latest(), ledger.revision(linkset.ledger_id)
    if not (latest.source or latest.target):
        raise Http404
    source, target = ends_of(latest)
    links = latest.links().unique(PAIR, keep="first", maintain_order=True)
    doubted = links.drop_nulls("doubt")
    kept = keeping.settled(latest).select(*PAIR, kept=True).unique()
    status = (
        pl.when(pl.col("kept").is_null())
        .then(pl.lit("rejected"))
        .when(pl.col("doubt").is_not_null(), pl.col("decision").ne_missing("accept"))
        .then(pl.lit("review"))
        .otherwise(pl.lit("accepted"))
    )
    pairs = links.join(kept, on=PAIR, how="full", coalesce=True, maintain_order="left_right")
    pairs = pairs.join(ledger.standing(linkset.ledger_id), on=PAIR, how="left", maintain_order="left")

    def changed(end: str, resources: pl.Series, earlier: Version) -> pl.Series:
        return resources.filter(resources.is_in(doubted[end].implode()))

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
        link_type=str(links["link_type"].mode().min() or SAME_AS),
        ledger=linkset.ledger,
        revision=revision,
        source=source,
        target=target,
        settle=lambda: labelled(
            pairs.select(*PAIR, "score", status=status, reason="doubt").lazy(), source, target
        ).collect(),
        automatic=links.filter(pl.col("doubt").is_null(), ~pl.col("held")),
        evidence=partial(_evidence, source, target),
        counterparts=lambda: target.catalogue().collect()["resource"],
        changed=changed,
    )


def _evidence(source: Version, target: Version, *terms: str) -> Evidence:
    sides = []
    for version, term in zip((source, target), terms, strict=True):
        triples = describe(version.triples(), [term])
        sides.append(Side(term, triples, names_in([version], [*triples["p"], *triples["o"]])))
    return Evidence([], None, descriptions=[align(side, None) for side in sides])
