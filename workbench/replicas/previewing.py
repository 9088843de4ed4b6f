"""Working out a merge, without committing it."""

import shutil
import uuid
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import polars as pl
from django.db import transaction

from evolution.delta import without
from evolution.merging import (
    Merge,
    Policy,
    Side,
    commit_source,
    merge,
    read_policy,
    single_valued,
    source_moves,
    view,
)
from evolution.merging.schema import Schema
from triples.errors import InputError
from triples.progress import Progress
from triples.write import write_parquet
from workbench.datasets.models import Version
from workbench.datasets.patching import as_stated
from workbench.jobs.running import start
from workbench.replicas.models import SIDES, Preview, Replica, Sync
from workbench.replicas.policies import STRATEGIES, metadata_of
from workbench.replicas.questions import answers_to, questions_in
from workbench.review import ledger

PARTS = ("added", "removed")


def inputs_of(replica: Replica) -> dict[str, Any]:
    """A preview stands for as long as this stays the same."""
    sync = replica.last_sync()
    inputs: dict[str, Any] = {"sync": sync.pk}
    for side in SIDES:
        dataset = getattr(replica, side)
        if not (sequence := dataset.sequence()):
            raise InputError(f"Every version of {dataset} is withdrawn. Restore one, or add another.")
        since = [version.pk for version in sequence if version.pk > getattr(sync, f"{side}_id")]
        inputs[side] = {"latest": sequence[-1].pk, "since": since}
    ontology = replica.ontology.sequence()[-1:] if replica.ontology else []
    return inputs | {
        "policy": replica.policy,
        "ontology": [version.pk for version in ontology],
        "metadata": replica.metadata,
        "answers": ledger.revision(replica.ledger_id),
    }


def locked(replica: int) -> Replica:
    return Replica.objects.select_for_update().get(pk=replica)


@transaction.atomic
def preview_of(replica: Replica) -> Preview:
    """The preview of how things stand now. If there is none, its job is started."""
    replica = locked(replica.pk)
    inputs, preview = inputs_of(replica), replica.previews.first()
    if preview is None or preview.inputs != inputs:
        versions = {f"{side}_id": inputs[side]["latest"] for side in SIDES}
        preview = replica.previews.create(key=uuid.uuid4().hex, inputs=inputs, **versions)
        preview.job = start(replica.project, f"Preview the merge of {replica}", compute, pk=preview.pk)
        preview.save(update_fields=["job"])
    return preview


def compute(progress: Progress, *, pk: int) -> str:
    preview = Preview.objects.get(pk=pk)
    replica, inputs = preview.replica, preview.inputs
    if preview.summary:
        return replica.get_absolute_url()
    sync, policy = replica.syncs.get(pk=inputs["sync"]), read_policy(inputs["policy"])
    progress("Slicing the source", 0)
    whole, base, extra = preview.source.triples(), sync.table("base").collect(), sync.table("extra").collect()
    narrowing = replica.prefixes, replica.source.base
    source = _side(preview, sync, "source", view(whole, replica.query, extra, *narrowing))
    target = _side(preview, sync, "target", preview.target.triples().collect())
    progress("Looking for moves", 0.2)
    ontology = [version.triples() for version in Version.objects.filter(pk__in=inputs["ontology"])]
    schema = pl.concat([whole, *ontology])
    run = partial(
        merge,
        base,
        source,
        target,
        schema=schema,
        metadata=metadata_of(replica.folder, inputs["metadata"], preview.source, preview.target),
        moves=source_moves(base, source.triples),
    )
    progress("Merging", 0.4)
    merged = run(policy)
    own = {predicate: each.strategy for predicate, each in policy.predicates.items() if each.strategy}
    strategy = pl.col("p").replace_strict(own, default=policy.strategy, return_dtype=pl.Int8)
    questions = questions_in(merged.conflicts.filter(strategy == 4))
    answers = answers_to(questions, replica.ledger_id)
    if not answers.is_empty():
        merged = run(policy, answers=answers)
    progress("Measuring each strategy", 0.6)
    summary: dict[str, Any] = merged.summary() | {
        "quality": merged.quality,
        "strategies": [_measured(partial(run, answers=answers), policy, number) for number in STRATEGIES],
        "single_valued": sorted(set(single_valued(base)) - set(Schema.of(schema, target.triples).functional)),
    }
    summary["changes"] = any(summary[f"{side}_{part}"] for side in SIDES for part in PARTS)
    # Sides that made the same change get no new version, but the base must still learn of it.
    summary["advances"] = (
        summary["changes"]
        or merged.base.height != base.height
        or not without(merged.base, base).collect().is_empty()
        or merged.target.removed.height < target.removed.height
    )
    progress("Storing the preview", 0.9)
    _store(preview, merged, questions, *commit_source(whole, merged, replica.query, *narrowing))
    Preview.objects.filter(pk=pk).update(summary=summary)
    for earlier in replica.previews.filter(pk__lt=pk).exclude(summary={})[:3]:
        shutil.rmtree(earlier.folder / "next", ignore_errors=True)
    return replica.get_absolute_url()


def _side(preview: Preview, sync: Sync, side: str, triples: pl.DataFrame) -> Side:
    versions = Version.objects.filter(pk__in=preview.inputs[side]["since"])
    added, removed = (
        pl.concat([sync.table(f"{side}-{part}"), *(as_stated(version, part) for version in versions)])
        .unique(maintain_order=True)
        .collect()
        for part in PARTS
    )
    return Side(triples, added, removed)


def _measured(run: Callable[[Policy], Merge], policy: Policy, strategy: int) -> dict[str, Any]:
    """The quality that one strategy gives if it is used for every predicate."""
    predicates = {term: replace(each, strategy=None) for term, each in policy.predicates.items()}
    name = {"name": STRATEGIES[strategy]}
    try:
        return name | {"quality": run(replace(policy, strategy=strategy, predicates=predicates)).quality}
    except InputError as error:
        return name | {"error": str(error)}


def _store(
    preview: Preview, merged: Merge, questions: pl.DataFrame, whole: pl.DataFrame, extra: pl.DataFrame
) -> None:
    tables = {
        "conflicts": merged.conflicts,
        "dropped": merged.dropped,
        "questions": questions,
        "next/source": whole,
        "next/target": merged.target.triples,
        "next/state/base": merged.base,
        "next/state/extra": extra,
    }
    for side in SIDES:
        for part in PARTS:
            tables[f"{side}-{part}"] = getattr(getattr(merged, f"{side}_changes"), part)
            tables[f"next/state/{side}-{part}"] = getattr(getattr(merged, side), part)
    for name, table in tables.items():
        write_parquet(table, preview.path(name))
