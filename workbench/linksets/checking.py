"""Checking a linkset against the newest versions, and applying the repair."""

import contextlib
import json
import uuid
from typing import Any

import polars as pl
from django.db import transaction
from django.db.models import Q

from evolution.repair.doubts import Rescoring, scores_by, with_doubts
from evolution.repair.planning import TRIPLE, Repair, plan_repair
from linking.running import evaluator_for
from triples.errors import InputError
from triples.progress import Progress, portion
from triples.write import write_parquet
from workbench.changes.models import Comparison
from workbench.jobs.running import start
from workbench.links import results
from workbench.links.running import find_links, is_outdated, relink_run
from workbench.linksets import revising
from workbench.linksets.carried_decisions import carry_decisions, followers_between
from workbench.linksets.following import NotComparedError, route_from
from workbench.linksets.models import Check, Linkset, LinksetRevision
from workbench.review import ledger


@transaction.atomic
def check_of(linkset: Linkset, *, queue: bool = True) -> Check | None:
    """The check that holds today, started if there is none. None if there is nothing to check."""
    revision = linkset.latest()
    unsettled = bool(revision.counts["held"] or revision.counts["dangling"])
    routes = [route_from(version, from_first=unsettled) for version in (revision.source, revision.target)]
    if not any(routes) and not revision.counts["dangling"]:
        return None
    steps = [
        [each.run, ledger.revision(each.dataset.ledger_id), each.dataset.ignored]
        for route in routes
        for each in route
    ]
    stamp = json.dumps([steps, ledger.revision(linkset.ledger_id)])
    source, target = (
        route[-1].new if route else version
        for route, version in zip(routes, (revision.source, revision.target), strict=True)
    )
    check, created = revision.checks.get_or_create(stamp=stamp, source=source, target=target)
    if created and queue:
        check.job = start(linkset.project, f"Check the links of {linkset}", make_plan, pk=check.pk)
        check.save(update_fields=["job"])
    return check


def check_all(comparison: Comparison, **signal: Any) -> None:
    """Check every linkset with an end in the dataset, and the links of every task on it."""
    dataset = comparison.dataset
    for task in dataset.project.link_tasks.all():
        for result in task.latest_results() if is_outdated(task) else []:
            revising.adopt(result)
    for linkset in Linkset.objects.filter(Q(source_dataset=dataset) | Q(target_dataset=dataset)):
        with contextlib.suppress(NotComparedError):  # then that comparison's end brings us back
            check_of(linkset)


def make_plan(progress: Progress, *, pk: int) -> str:
    """Plans and stores the repair for the check `pk`, as a job. Gives the address of the linkset's page."""
    check = Check.objects.get(pk=pk)
    revision, linkset = check.revision, check.revision.linkset
    progress("Following both ends", 0)
    followers = followers_between((revision.source, revision.target), (check.source, check.target))
    repair = plan_repair(revising.settled(revision), followers)
    progress("Scoring the links that may have drifted", 0.5)
    planned = with_doubts(repair.plan, _rescoring(check))
    check.key = uuid.uuid4().hex
    write_parquet(planned, linkset.table(check.key))
    check.summary = Repair(planned).summary() | {"doubtful": planned.filter("newly_doubted").height}
    check.save(update_fields=["key", "summary"])
    return linkset.get_absolute_url()


def _rescoring(check: Check) -> Rescoring | None:
    """Gives the linkset's rule on the check's versions, or None if it has no rule or lacks a version."""
    result, source, target = check.revision.result, check.source, check.target
    if not (result and source and target):
        return None

    def score(pairs: pl.DataFrame) -> pl.Series:
        # On all entities, since a score may depend on the whole data.
        data = results.data_of({"source": source, "target": target})
        prefixes = dict(result.run.revision.spec.prefixes)
        return scores_by(evaluator_for(result.interlink, data["source"], data["target"], prefixes), pairs)

    return Rescoring(score, result.interlink.accept)


def changes_anything(check: Check) -> bool:
    """Says whether applying the check's plan would change a link, or the versions that the linkset joins."""
    revision = check.revision
    moved_on = (check.source_id, check.target_id) != (revision.source_id, revision.target_id)
    return moved_on or bool(check.summary["deleted"] or check.summary["rewritten"])


@transaction.atomic
def apply(check: Check) -> LinksetRevision:
    """Make the repair a new revision. Raises `InputError` if the plan is stale or leaves a link dangling."""
    linkset = check.revision.linkset
    ledger.lock(linkset.ledger)
    if check_of(linkset, queue=False) != check or not check.key:
        raise InputError(
            "Nothing was changed, because the data or the decisions have moved on since that plan."
        )
    repair = Repair(check.plan())
    links = repair.mended.select(
        *TRIPLE, "doubt", "decided", score="new_score", held=pl.col("action") == "hold"
    )
    figures = repair.summary()
    note = f"Repaired: {figures['rewritten']:,} rewritten, {figures['deleted']:,} deleted"
    doubted = repair.mended.filter("newly_doubted").select("source", "target")
    then = check.revision
    carry_decisions(linkset.ledger, (then.source, then.target), (check.source, check.target), doubted)
    revision = revising.revise(linkset, links, check.source, check.target, note)
    if revision.counts["dangling"]:
        raise InputError(
            f"Nothing was changed: {revision.counts['dangling']:,} of the links would still be broken."
        )
    return revision


def repair_unattended(progress: Progress, linkset: Linkset) -> None:
    """Check, repair and relink, with nobody looking at the plan."""
    if check := check_of(linkset, queue=False):
        make_plan(portion(progress, 0, 0.4), pk=check.pk)
        check.refresh_from_db()
        if changes_anything(check):
            apply(check)
    if linkset.task and (run := relink_run(linkset.task)):
        find_links(portion(progress, 0.4, 1), pk=run.pk)
        for result in run.results.filter(ledger=linkset.ledger)[:1]:
            revising.adopt(result)
