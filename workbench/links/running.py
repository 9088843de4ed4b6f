"""Revising a task's spec, and the job that runs it."""

from dataclasses import asdict
from itertools import zip_longest

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Max
from django.urls import reverse

import linking
from linking.relinking import in_full, obstacle, relink
from linking.running import evaluator_for
from triples.errors import InputError
from triples.progress import Progress, portion
from workbench.datasets.models import Dataset, Version
from workbench.jobs import shards
from workbench.jobs.models import Job
from workbench.jobs.running import start
from workbench.links import results, sharding
from workbench.links.models import LinkTask, Result, Revision, Run, linked
from workbench.review.models import Ledger


@transaction.atomic
def revise(task: LinkTask, xml: str, datasets: dict[str, int], user: User, note: str = "") -> Revision:
    last = task.revisions.aggregate(last=Max("number"))["last"] or 0
    return task.revisions.create(number=last + 1, xml=xml, datasets=datasets, user=user, note=note)


@transaction.atomic
def revise_from(
    task: LinkTask, start: str, xml: str, datasets: dict[str, int], user: User, note: str
) -> Revision | None:
    """The revision that holds this spec, or None if the newest is no longer the one numbered `start`."""
    latest = LinkTask.objects.select_for_update().get(pk=task.pk).revisions.all()[0]
    if (latest.xml, latest.datasets) == (xml, datasets):
        return latest
    return revise(task, xml, datasets, user, note[:200]) if str(latest.number) == start else None


@transaction.atomic
def start_run(revision: Revision) -> Job:
    """Run a revision on the newest version of each of its datasets."""
    run = _new_run(revision)
    title = f"Link {revision.task}, revision {revision.number}"
    run.job = start(revision.task.project, title, find_links, pk=run.pk)
    run.save(update_fields=["job"])
    return run.job


def _new_run(revision: Revision) -> Run:
    versions = {name: newest_version(dataset).pk for name, dataset in revision.datasets.items()}
    last = revision.runs.filter(results__isnull=False).first()
    return revision.runs.create(
        versions=versions, earlier=last if last and last.versions != versions else None
    )


def is_outdated(task: LinkTask, newest: list[Result] | None = None) -> bool:
    """Whether a dataset has a newer version than the task's newest links join."""
    ends = (end for result in newest or task.latest_results() for end in (result.source, result.target))
    return any(end.dataset.sequence()[-1:] not in ([], [end]) for end in ends)


def relink_run(task: LinkTask) -> Run | None:
    """A run for the caller to carry out, if the task's links are outdated."""
    return _new_run(task.revisions.all()[0]) if is_outdated(task) else None


def newest_version(dataset: int) -> Version:
    found = Dataset.objects.get(pk=dataset)
    if not (versions := found.sequence()):
        raise InputError(f"The dataset {found} has no version to link.")
    return versions[-1]


def find_links(progress: Progress, *, pk: int) -> str:
    run = Run.objects.get(pk=pk)
    if not run.results.exists():
        versions = {name: Version.objects.get(pk=version) for name, version in run.versions.items()}
        found = _found(run, versions, portion(progress, 0, 0.9))
        progress("Storing the links", 0.9)
        _record([_stored(run, position, each, versions) for position, each in enumerate(found)])
    for result in run.results.all():
        linked.send(Result, result=result)
    return reverse("links:since" if run.earlier else "links:links", args=[run.results.all()[0].pk])


def _found(run: Run, versions: dict[str, Version], progress: Progress) -> list[linking.Run]:
    size = max(version.report["resources"] for version in versions.values())
    parts, data = shards.count(find_links, size, sharding.SHARD_SIZE), results.data_of(versions)
    earlier = list(run.earlier.results.all()) if run.earlier else []
    obstacles = [obstacle(results.load(each).run) for each in earlier]
    if earlier and not all(obstacles):
        return [_relinked(each, data, progress) for each in earlier]
    if parts == 1:
        found = linking.link(run.revision.spec, data, progress=progress)
    else:
        found = sharding.link(run, parts, progress)
    return [in_full(each, why) if why else each for each, why in zip_longest(found, obstacles)]


def _relinked(earlier: Result, data: dict[str, linking.Data], progress: Progress) -> linking.Run:
    loaded, interlink = results.load(earlier), earlier.interlink
    prefixes = dict(earlier.run.revision.spec.prefixes)
    # Not the data of `loaded`, which stays in memory and would keep every value that is read of it.
    then = results.data_of({"source": earlier.source, "target": earlier.target})
    before = evaluator_for(interlink, then["source"], then["target"], prefixes)
    after = evaluator_for(interlink, data[interlink.source.source], data[interlink.target.source], prefixes)
    return relink(loaded.run, before, after, progress)


def _stored(run: Run, position: int, found: linking.Run, versions: dict[str, Version]) -> Result:
    interlink = found.interlink
    result = Result(
        run=run,
        position=position,
        link_type=interlink.link_type,
        source=versions[interlink.source.source],
        target=versions[interlink.target.source],
        report=asdict(found.report),
        counts=dict(found.pairs["status"].value_counts().iter_rows()),
    )
    results.store(result, found)
    return result


@transaction.atomic
def _record(finished: list[Result]) -> None:
    for result in finished:
        earlier = Result.objects.filter(run__revision__task=result.task, link_type=result.link_type).first()
        result.ledger = earlier.ledger if earlier else Ledger.objects.create(project=result.project)
        result.save()
