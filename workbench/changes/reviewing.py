"""A comparison's moves on the review desk."""

from functools import partial

import polars as pl
from django.shortcuts import get_object_or_404

from triples.describe import describe
from workbench.changes import cards, results
from workbench.changes.models import Comparison
from workbench.changes.views import context_of
from workbench.datasets.models import Version
from workbench.review import ledger
from workbench.review.queue import Evidence, Queue

REPLACED_BY = "<http://purl.org/dc/terms/isReplacedBy>"


def queue(pk: int) -> Queue:
    compared = Comparison.objects.exclude(run="").select_related("old__dataset", "new__dataset__project")
    comparison = get_object_or_404(compared, pk=pk)
    dataset = comparison.dataset
    revision, loaded = ledger.revision(dataset.ledger_id), results.load(comparison)
    found = loaded.found

    def evidence(old: str, new: str) -> Evidence:
        card = cards.in_full(comparison, loaded, {"old": old, "new": new})
        return Evidence(card.rows, found.matching.explain(old, new))

    def changed(end: str, resources: pl.Series, earlier: Version) -> pl.Series:
        now = comparison.old if end == "source" else comparison.new
        both = pl.concat(describe(version.triples(), resources.to_list()) for version in (earlier, now))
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
        settle=lambda: loaded.labelled(found.pairs).select(
            "status",
            "reason",
            source="old",
            target="new",
            score="confidence",
            source_label="old_label",
            target_label="label",
        ),
        automatic=found.matching.pairs.filter(status="accepted").select(source="old", target="new"),
        evidence=evidence,
        counterparts=lambda: found.difference.appeared.collect()["resource"],
        changed=changed,
    )
