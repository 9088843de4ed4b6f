"""The job that computes a comparison's deltas and times the methods."""

from typing import Any

import polars as pl
from django.db import transaction

from evolution import rdfs
from evolution.applying import apply
from evolution.delta import DeltaKind
from evolution.rdfs.figures import Stopwatch
from triples.progress import Progress, portion
from triples.write import write_parquet
from workbench.changes.models import Comparison
from workbench.deltas.models import Deltas
from workbench.jobs.models import Job
from workbench.jobs.running import start


@transaction.atomic
def start_deltas(comparison: Comparison) -> Job:
    """The job that computes the deltas, started unless one is under way."""
    deltas, _ = Deltas.objects.get_or_create(comparison=comparison)
    if deltas.job and deltas.job.is_unfinished:
        return deltas.job
    title = f"Compute the deltas of {comparison} of {comparison.dataset}"
    deltas.job = job = start(comparison.project, title, run, pk=deltas.pk)
    deltas.save(update_fields=["job"])
    return job


def run(progress: Progress, *, pk: int) -> str:
    deltas = Deltas.objects.get(pk=pk)
    # Read once, so that no method's time includes the disk.
    old, new = (version.triples().collect() for version in (deltas.comparison.old, deltas.comparison.new))
    for number, kind in enumerate(DeltaKind):
        found = rdfs.delta(old, new, kind, progress=portion(progress, number / 8, (number + 1) / 8))
        write_parquet(found.delta.removed, deltas.table(f"{kind}-removed"))
        write_parquet(found.delta.added, deltas.table(f"{kind}-added"))
        deltas.kinds[kind] = {
            "removed": found.figures.removed,
            "added": found.figures.added,
            "applicable": found.delta.applicable,
        }
        if kind == DeltaKind.EXPLICIT_DENSE:
            spared = _labelled(rdfs.entailments(new, found.spared), deltas.comparison)
            write_parquet(spared, deltas.table("spared"))
    for number, method in enumerate(rdfs.Method, len(DeltaKind)):
        progress(f"Timing the {method} method", number / 8)
        deltas.methods[method] = _timed(old, new, method)
    deltas.save(update_fields=["kinds", "methods"])
    return deltas.get_absolute_url()


def _timed(old: pl.DataFrame, new: pl.DataFrame, method: rdfs.Method) -> dict[str, Any]:
    found, watch = rdfs.delta(old, new, DeltaKind.EXPLICIT_DENSE, method), Stopwatch()
    with watch.timing("apply"):
        apply(old, found.delta)
    figures = found.figures
    return {
        "size": figures.removed + figures.added,
        "reasoned": figures.reasoned,
        "seconds": watch.seconds | figures.seconds,
    }


def _labelled(spared: pl.DataFrame, comparison: Comparison) -> pl.LazyFrame:
    """With the labels that the list is searched and ordered by."""
    rows = spared.lazy()
    for end in ("s", "p", "o"):
        labels = comparison.new.catalogue().select(
            pl.col("resource").alias(end), pl.col("label").alias(f"{end}_label")
        )
        rows = rows.join(labels, on=end, how="left")
    return rows.sort(pl.col("s_label").str.to_lowercase(), "s", "p", "o", nulls_last=True)
