"""A comparison's moves on the review desk."""

from functools import partial

import polars as pl
from django.shortcuts import get_object_or_404

from triples.verdicts import Status
from workbench.caching import Indexed
from workbench.changes import cards, results
from workbench.changes.models import Comparison
from workbench.changes.views import context_of
from workbench.datasets.lookup import described
from workbench.datasets.models import Version
from workbench.desk.queue import Evidence, Queue
from workbench.review import ledger

REPLACED_BY = "<http://purl.org/dc/terms/isReplacedBy>"


def queue(pk: int) -> Queue:
    compared = Comparison.objects.exclude(run="").select_related(
        "old__dataset__project", "new__dataset__project", "new__dataset__ledger"
    )
    comparison = get_object_or_404(compared, pk=pk)
    dataset = comparison.dataset
    revision, stored = ledger.revision(dataset.ledger_id), results.stored(comparison)

    def settle() -> Indexed:
        ends = {"source": "old", "target": "new", "source_label": "old_label", "target_label": "label"}
        pairs = stored.labelled(results.load(comparison, revision).pairs)
        return Indexed(pairs.select("status", "reason", score="confidence", **ends))

    def evidence(old: str, new: str) -> Evidence:
        card = cards.in_full(comparison, results.load(comparison, revision), {"old": old, "new": new})
        return Evidence(card.rows, stored.matching.explain(old, new))

    def changed(end: str, resources: pl.Series, earlier: Version) -> pl.Series:
        now = comparison.old if end == "source" else comparison.new
        both = pl.concat(described(version, resources) for version in (earlier, now))
        both = both.filter(~pl.col("p").is_in(dataset.ignored))
        return both.filter(both.is_unique())["owner"]

    return Queue(
        kind="moves",
        pk=pk,
        name=f"the moves in {dataset}, {comparison}",
        run=comparison.run,
        frame="changes/comparison.html",
        context=partial(context_of, comparison),
        question="Is this one resource under a new IRI?",
        sides=(str(comparison.old), str(comparison.new)),
        columns=("old", "new"),
        link_type=REPLACED_BY,
        ledger=dataset.ledger,
        revision=revision,
        source=comparison.old,
        target=comparison.new,
        settle=settle,
        automatic=stored.matching.pairs.lazy()
        .filter(status=Status.ACCEPTED)
        .select(source="old", target="new"),
        evidence=evidence,
        counterparts=lambda: stored.difference.appeared.collect()["resource"],
        changed=changed,
        done="changes/_done.html",
    )
