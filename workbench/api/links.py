"""Link tasks, their results, and evaluating those."""

from typing import TYPE_CHECKING, Any

from django.db import transaction
from django.http import HttpRequest, QueryDict
from django.shortcuts import get_object_or_404
from ninja import Field, File, Form, Router, Schema, Status, UploadedFile

from linking import Coverage, evaluate
from linking.evaluation import oriented
from linking.linksets import LINK_FORMATS
from linking.spec import Cardinality
from triples.errors import InputError
from triples.terms import as_iri
from workbench.api.errors import valid
from workbench.api.records import find, log
from workbench.api.schemas import FILE, Body, Id, Job, Name, one_of, paged
from workbench.editor.spec_form import SpecForm
from workbench.evaluation.references import read_reference
from workbench.jobs.running import start
from workbench.links import models, results, suggesting, views
from workbench.links.running import revise
from workbench.live.specs import fetch_and_run
from workbench.projects.models import Project, Role
from workbench.ui.requests import on_disk, user_of

router = Router(tags=["Linking"])

if TYPE_CHECKING:
    LinkFormat = str
else:
    LinkFormat = one_of(LINK_FORMATS)


class NewLinkTask(Body):
    name: Name
    spec: str = Field(description="Silk-LSL.")
    datasets: dict[str, Id] = Field(description="The dataset for each of the spec's data sources.")


class Suggestion(Body):
    source_id: Id = Field(description="A dataset. The same on both sides finds duplicates.")
    target_id: Id
    source_class: str = Field("", description="An IRI. By default, every resource is linked.")
    target_class: str = ""
    cardinality: Cardinality = Cardinality.ONE_TO_ONE


class Result(Schema):
    """What a run found for one interlink of the spec."""

    id: int
    link_task_id: int = Field(validation_alias="task.pk")
    interlink: str = Field(validation_alias="interlink.id")
    source_id: int = Field(description="A version.")
    target_id: int
    counts: dict[str, int] = Field(description="Of pairs, by status, after decisions.")

    @staticmethod
    def resolve_counts(result: models.Result) -> Any:
        return results.counted(result).counts


class LinkTask(Schema):
    id: int
    project_id: int
    name: str
    spec: str = Field(description="The newest revision.")
    job: Job | None = Field(description="Of the newest run.")
    results: list[Result] = Field(validation_alias="latest_results", description="Of the last run to finish.")

    @staticmethod
    def resolve_spec(task: models.LinkTask) -> str:
        return task.revisions.all()[0].xml

    @staticmethod
    def resolve_job(task: models.LinkTask) -> Any:
        run = models.Run.objects.filter(revision__task=task).first()
        return run and run.job


class Evaluation(Schema):
    precision: float
    recall: float
    f1: float
    correct: int
    missing: int
    incorrect: int
    unjudged: int
    notes: list[str] = Field(description="About the reference.")


@router.get("/projects/{int:id}/link-tasks", response=list[LinkTask])
@paged
def list_link_tasks(request: HttpRequest, id: int) -> Any:
    return find(request, Project, id, Role.VIEWER).link_tasks.all()


@router.post("/projects/{int:id}/link-tasks", response={202: Job})
def create_link_task(request: HttpRequest, id: int, body: NewLinkTask) -> Any:
    """Store a spec and run it. The job's result is that of its first interlink."""
    project, fields = find(request, Project, id, Role.EDITOR), QueryDict(mutable=True)
    fields["xml"] = body.spec
    for name, pk in body.datasets.items():
        fields[f"dataset-{name}"] = str(get_object_or_404(project.datasets, pk=pk).pk)
    form = SpecForm(project, None, fields)
    if form.problems:
        raise InputError(" ".join(form.problems))
    if lacking := [str(field.label) for field in form.supplied() if field.name not in fields]:
        raise InputError(f"The spec needs more than was sent. {'. '.join(lacking)}.")
    with transaction.atomic():
        task = project.link_tasks.create(name=body.name)
        job = fetch_and_run(revise(task, form.text, valid(form).datasets(), user_of(request)))
    log(request, project, f"created the link task {task}")
    return Status(202, job)


@router.post("/projects/{int:id}/link-tasks/suggest", response={202: Job})
def suggest_link_task(request: HttpRequest, id: int, body: Suggestion) -> Any:
    """Make a task whose rule is suggested from the data. It is the job's result, and has a job of its own."""
    project, fields = find(request, Project, id, Role.EDITOR), {"cardinality": body.cardinality.value}
    sides = {"source": (body.source_id, body.source_class), "target": (body.target_id, body.target_class)}
    for side, (pk, kind) in sides.items():
        dataset = get_object_or_404(project.datasets, pk=pk)
        fields[side] = f"{dataset.pk} {as_iri(kind)}" if kind else str(dataset.pk)
    form = valid(suggesting.SuggestForm(project, fields))
    log(request, project, "asked for a suggested rule")
    user = user_of(request).pk
    return Status(
        202, start(project, "Suggest a rule", suggesting.create_task, user=user, **form.cleaned_data)
    )


@router.get("/link-tasks/{int:id}", response=LinkTask)
def get_link_task(request: HttpRequest, id: int) -> Any:
    return find(request, models.LinkTask, id, Role.VIEWER)


@router.post("/link-tasks/{int:id}/run", response={202: Job})
def run_link_task(request: HttpRequest, id: int) -> Any:
    """Run the newest revision on the newest versions."""
    task = find(request, models.LinkTask, id, Role.EDITOR)
    job = fetch_and_run(task.revisions.all()[0])
    log(request, task, f"asked to run {task}")
    return Status(202, job)


@router.get("/results/{int:id}", response=Result)
def get_result(request: HttpRequest, id: int) -> Any:
    return find(request, models.Result, id, Role.VIEWER)


@router.post("/results/{int:id}/evaluate", response=Evaluation)
def evaluate_result(
    request: HttpRequest, id: int, reference: File[UploadedFile], coverage: Form[Coverage] = Coverage.COMPLETE
) -> Any:
    """Score the rule's links, before any decision, against reference links. Nothing is stored."""
    result = find(request, models.Result, id, Role.VIEWER)
    with on_disk(reference) as path:
        right, notes = read_reference(path, result.source, result.target)
    run = results.load(result).run
    right = oriented(right, run.pairs) if result.report["duplicates"] else right
    return evaluate(run.links, right, coverage).summary() | {"notes": [str(note) for note in notes]}


@router.get("/results/{int:id}/download", openapi_extra=FILE)
def download_result(request: HttpRequest, id: int, format: LinkFormat = "ntriples") -> Any:
    """The links, after decisions."""
    return views.export(request, pk=find(request, models.Result, id, Role.VIEWER).pk, name=format)
