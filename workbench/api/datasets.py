"""Datasets, and uploading their versions."""

from datetime import datetime
from typing import Annotated, Any

from django.http import HttpRequest, QueryDict
from ninja import Field, File, Form, Router, Schema, Status, UploadedFile
from pydantic import AfterValidator
from pyoxigraph import NamedNode

from workbench.api.errors import valid
from workbench.api.records import find, log
from workbench.api.schemas import FILE, Body, Job, Name, paged
from workbench.datasets import browsing, models
from workbench.datasets.forms import CHOICES, UploadForm
from workbench.datasets.importing import own_base, start_import
from workbench.projects.models import Project, Role

router = Router(tags=["Datasets"])


class NewDataset(Body):
    name: Name
    base: Annotated[str, AfterValidator(lambda iri: NamedNode(iri).value)] | None = Field(
        None, description="For relative IRIs and the rows of tables."
    )


class Dataset(Schema):
    id: int
    project_id: int
    name: str
    base: str


class Upload(Schema):
    name: str = Field("", max_length=200, description="By default, that of the first file.")
    graph: str = Field("", description="The one graph to read. By default, all.")
    skip_invalid: bool = False
    table: str = Field("", description=f"How to read a table: a JSON object of {', '.join(CHOICES)}.")


class Version(Schema):
    id: int
    dataset_id: int
    name: str
    withdrawn: bool
    triples: int = Field(validation_alias="report.triples")
    resources: int = Field(validation_alias="report.resources")
    created: datetime


@router.get("/projects/{int:id}/datasets", response=list[Dataset])
@paged
def list_datasets(request: HttpRequest, id: int) -> Any:
    return find(request, Project, id, Role.VIEWER).datasets.all()


@router.post("/projects/{int:id}/datasets", response={201: Dataset})
def create_dataset(request: HttpRequest, id: int, body: NewDataset) -> Any:
    project = find(request, Project, id, Role.EDITOR)
    dataset = project.datasets.create(name=body.name, base=body.base or own_base())
    log(request, project, f"created the dataset {dataset}")
    return Status(201, dataset)


@router.get("/datasets/{int:id}", response=Dataset)
def get_dataset(request: HttpRequest, id: int) -> Any:
    return find(request, models.Dataset, id, Role.VIEWER)


@router.get("/datasets/{int:id}/versions", response=list[Version])
@paged
def list_versions(request: HttpRequest, id: int) -> Any:
    """Oldest first."""
    return find(request, models.Dataset, id, Role.VIEWER).versions.all()


@router.post("/datasets/{int:id}/versions", response={202: Job})
def upload_version(request: HttpRequest, id: int, files: File[list[UploadedFile]], body: Form[Upload]) -> Any:
    """The files make one version, which is then compared with the one before it."""
    dataset, fields = find(request, models.Dataset, id, Role.EDITOR), QueryDict(mutable=True)
    fields.update(
        {
            "names": body.name,
            "graph": body.graph,
            "tables": f"[{body.table}]",
            "counts": f"[{len(files)}]",
        }
    )
    form = valid(UploadForm(fields, request.FILES))
    versions, graph = form.versions(), form.cleaned_data["graph"]
    job = start_import(
        dataset, versions, graph=graph, skip_invalid=body.skip_invalid, tables=form.table_choices()
    )
    log(request, dataset, f"uploaded {versions[0][0]} to {dataset}")
    return Status(202, job)


@router.get("/versions/{int:id}", response=Version)
def get_version(request: HttpRequest, id: int) -> Any:
    return find(request, models.Version, id, Role.VIEWER)


@router.get("/versions/{int:id}/download", openapi_extra=FILE)
def download_version(request: HttpRequest, id: int) -> Any:
    """As N-Triples."""
    return browsing.export(request, pk=find(request, models.Version, id, Role.VIEWER).pk)
