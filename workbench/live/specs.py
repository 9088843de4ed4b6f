"""Live datasets that hold what a link task's rule needs of the endpoints that its spec names."""

from django.db import transaction

from linking import Spec
from linking.endpoints import endpoint_of
from linking.needs import needs
from triples.errors import InputError
from triples.progress import Progress, portion
from triples.remote.outbound import Auth
from workbench.datasets.importing import own_base
from workbench.jobs.models import Job
from workbench.jobs.running import start
from workbench.links.models import LinkTask, Revision
from workbench.links.running import start_run
from workbench.live.models import Kind, LiveSource
from workbench.live.pulling import note_start, pull_source


def live_dataset(task: LinkTask, spec: Spec, name: str, auth: Auth) -> int:
    """A new dataset, as yet with no version, for the spec's data source of this name."""
    endpoint = endpoint_of(next(each for each in spec.sources if each.id == name))
    dataset = task.project.datasets.create(name=name[:200], base=own_base())
    LiveSource.objects.create(
        dataset=dataset,
        kind=Kind.ENDPOINT,
        url=endpoint.url,
        graph=endpoint.graph or "",
        page_size=endpoint.page_size,
        pause=round(endpoint.pause * 1000),
        retries=endpoint.retries,
        retry_pause=round(endpoint.retry_pause * 1000),
        login=auth[0],
        password=auth[1],
        task=task,
        source_id=name,
        patterns=needs(spec, name),
    )
    return dataset.pk


def fetch_and_run(revision: Revision) -> Job:
    """Run a revision, after fetching whatever it needs that its task's live datasets lack."""
    if not (lacking := _lacking(revision)):
        return start_run(revision)
    with transaction.atomic():
        job = start(revision.task.project, f"Fetch what {revision.task} needs", fetch, pk=revision.pk)
        for source, _ in lacking:
            note_start(source, job)
    return job


def _lacking(revision: Revision) -> list[tuple[LiveSource, list[str]]]:
    found = []
    for source in revision.task.live_sources.filter(kind=Kind.ENDPOINT):
        if revision.datasets.get(source.source_id) == source.dataset_id:
            wanted = needs(revision.spec, source.source_id)
            # No patterns stand for the whole graph.
            covered = not source.patterns or (wanted and set(wanted) <= set(source.patterns))
            if not covered or not source.dataset.sequence():
                found.append((source, wanted))
    return found


def fetch(progress: Progress, *, pk: int) -> str:
    revision = Revision.objects.get(pk=pk)
    lacking = _lacking(revision)
    for number, (source, wanted) in enumerate(lacking):
        source.patterns = wanted
        try:
            pull_source(source, portion(progress, number / len(lacking), (number + 1) / len(lacking)))
        except InputError as error:
            raise InputError(
                f"{error} The source’s settings are on the page of the dataset {source.dataset}."
            ) from error
        LiveSource.objects.filter(pk=source.pk).update(patterns=wanted)
    return start_run(revision).get_absolute_url()
