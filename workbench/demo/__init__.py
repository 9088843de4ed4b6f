"""A project of invented data, built through the same jobs as a user's."""

import time
from pathlib import Path

from django.core.files.base import ContentFile

from evolution.merging.slicing import class_query
from linking import Coverage, read_links
from triples.errors import InputError
from triples.progress import Progress
from workbench.accounts.links import owner
from workbench.changes.models import Comparison
from workbench.datasets.importing import own_base, start_import
from workbench.datasets.models import Dataset
from workbench.deltas.computing import start_deltas
from workbench.evaluation.references import add_reference
from workbench.jobs import running
from workbench.jobs.models import Job, State
from workbench.links.running import revise, start_run
from workbench.linksets import revising
from workbench.linksets.checking import check_of
from workbench.projects.access import create_project
from workbench.projects.models import Project
from workbench.replicas.changing import start_change
from workbench.replicas.copying import start_copy
from workbench.replicas.previewing import preview_of

DATA = Path(__file__).parent / "data"


def create_demo() -> None:
    if not Project.objects.filter(demo=True).exists():
        project = create_project("Demo: a northern coast", owner())
        project.demo = True
        project.save(update_fields=["demo"])
        running.start(project, "Build the demo", build, pk=project.pk)


def build(progress: Progress, *, pk: int) -> str:
    """Each step does only what an earlier attempt left undone."""
    project = Project.objects.get(pk=pk)
    progress("Importing the datasets", 0)
    gazetteer = _dataset(project, "Coastal gazetteer", "gazetteer")
    directory = _dataset(project, "Sailing directory", "directory")
    progress("Linking them", 0.6)
    _link(project, {"directory": directory.pk, "gazetteer": gazetteer.pk})
    progress("Checking older links", 0.9)
    for comparison in (
        Comparison.objects.filter(new__dataset=gazetteer).exclude(job=None).select_related("job")
    ):
        assert comparison.job
        _finish(comparison.job)
        _finish(start_deltas(comparison))
    if not project.linksets.filter(task=None).exists():
        links, first = read_links(DATA / "photographs.nt"), gazetteer.sequence()[0]
        check_of(
            revising.create(
                project, "Photograph archive", links, None, first, f"Made for the {first} release"
            )
        )
    progress("Editing a replica", 0.95)
    _replica(project)
    return project.get_absolute_url()


def _replica(project: Project) -> None:
    source, _ = project.datasets.get_or_create(name="List of lights", defaults={"base": own_base()})
    if not source.versions.exists():
        _finish(start_import(source, [("First edition", [_file(DATA / "lights.ttl")])]))
    if not source.replicas.exists():
        query = class_query(["https://lights.example/schema/Light"])
        _finish(start_copy(source.sequence()[0], "Pilots’ lights", query))
    replica = source.replicas.earliest("pk")
    for dataset, name in ((source, "notices.rdfp"), (replica.target, "survey.rdfp")):
        if dataset.versions.count() == 1:
            _finish(start_change(replica, dataset, [_file(DATA / name)]))
    preview_of(replica)


def _file(path: Path) -> "ContentFile[bytes]":
    return ContentFile(path.read_bytes(), name=path.name)


def _dataset(project: Project, name: str, stem: str) -> Dataset:
    dataset, _ = project.datasets.get_or_create(name=name, defaults={"base": own_base()})
    releases = [
        (path.stem.removeprefix(f"{stem}-"), [_file(path)])
        for path in sorted(DATA.glob(f"{stem}-*"))[dataset.versions.count() :]
    ]
    if releases:
        _finish(start_import(dataset, releases))
    return dataset


def _link(project: Project, datasets: dict[str, int]) -> None:
    task, _ = project.link_tasks.get_or_create(name="Directory to gazetteer")
    for number, note in enumerate(["Names alone", "Names and positions"], 1):
        if not task.revisions.filter(number=number).exists():
            xml = (DATA / f"spec-{number}.xml").read_text(encoding="utf-8")
            _finish(start_run(revise(task, xml, datasets, owner(), note)))
    for result in task.latest_results():
        if not result.ledger.references.exists():
            add_reference(
                result.ledger, DATA / "reference.csv", result.source, result.target, Coverage.COMPLETE
            )


def _finish(job: Job) -> None:
    """Run the job here, or wait for the worker that got to it first."""
    running.run(job.pk)
    while job.is_unfinished:
        time.sleep(0.05)
        job.refresh_from_db()
    if job.state != State.DONE:
        raise InputError(job.error or f"{job} was cancelled.")
