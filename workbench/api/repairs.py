"""Linksets, and repairing them after a new version."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from ninja import Field, File, Form, Router, Schema, Status, UploadedFile

from linking.linksets import LINK_FORMATS
from triples.errors import InputError
from workbench.api.errors import ConflictError, valid
from workbench.api.records import find, log
from workbench.api.schemas import FILE, Id, Job, one_of, paged
from workbench.datasets.models import Version
from workbench.links.models import Result
from workbench.linksets import checking, models, views
from workbench.linksets.following import NotComparedError
from workbench.linksets.forms import LinksetForm
from workbench.linksets.uploading import add_linkset
from workbench.projects.models import Project, Role

router = Router(tags=["Repair"])

if TYPE_CHECKING:
    LinksetFormat = str
else:
    LinksetFormat = one_of([*LINK_FORMATS, "patch"])


class JoinedVersions(Schema):
    source_id: Id | None = Field(None, description="The version that the links were made for, if it is here.")
    target_id: Id | None = None


class Linkset(Schema):
    id: int
    project_id: int
    name: str
    revision: int = Field(validation_alias="latest.number")
    source_id: int | None = Field(validation_alias="latest.source_id", description="A version.")
    target_id: int | None = Field(validation_alias="latest.target_id")
    counts: dict[str, int] = Field(validation_alias="latest.counts", description="links, held and dangling.")


class UploadedLinkset(Schema):
    linkset: Linkset
    notes: list[str] = Field(description="About the file.")


class RepairCounts(Schema):
    links: int
    deleted: int
    rewritten: int
    held: int
    doubtful: int


class Repair(Schema):
    id: int
    linkset_id: int = Field(validation_alias="revision.linkset_id")
    job: Job | None
    summary: RepairCounts | None = Field(description="Null until the job is done.")

    @staticmethod
    def resolve_summary(check: models.Check) -> Any:
        return check.summary or None


@contextmanager
def _once_compared() -> Iterator[None]:
    try:
        yield
    except NotComparedError as error:
        awaited = error.comparison
        cause = awaited.unconfirmed_loss or "It has no results yet."
        raise ConflictError(f"This waits for comparison {awaited.pk}, {awaited}. {cause}") from error
    except InputError as error:
        raise ConflictError(str(error)) from error


@router.get("/projects/{int:id}/linksets", response=list[Linkset])
@paged
def list_linksets(request: HttpRequest, id: int) -> Any:
    return find(request, Project, id, Role.VIEWER).linksets.all()


@router.post("/projects/{int:id}/linksets", response={201: UploadedLinkset})
def upload_linkset(
    request: HttpRequest, id: int, file: File[UploadedFile], body: Form[JoinedVersions]
) -> Any:
    project = find(request, Project, id, Role.EDITOR)
    versions, ends = Version.objects.filter(dataset__project=project), {}
    for end, pk in (("source", body.source_id), ("target", body.target_id)):
        ends[end] = pk and get_object_or_404(versions, pk=pk).pk
    linkset, notes = add_linkset(project, **valid(LinksetForm(project, ends, {"file": file})).cleaned_data)
    log(request, project, f"uploaded the linkset {linkset}")
    return Status(201, {"linkset": linkset, "notes": [str(note) for note in notes]})


@router.post("/results/{int:id}/keep", response=Linkset)
def keep_result(request: HttpRequest, id: int) -> Any:
    """The linkset of the result's task, brought up to this result."""
    linkset, changed = views.keep(find(request, Result, id, Role.EDITOR))
    if changed:
        log(request, linkset, f"kept the links of {linkset}")
    return linkset


@router.get("/linksets/{int:id}", response=Linkset)
def get_linkset(request: HttpRequest, id: int) -> Any:
    return find(request, models.Linkset, id, Role.VIEWER)


@router.get("/linksets/{int:id}/download", openapi_extra=FILE)
def download_linkset(request: HttpRequest, id: int, format: LinksetFormat = "ntriples") -> Any:
    """The newest revision, after decisions. `patch` is a SPARQL Update from the revision before."""
    return views.export(request, pk=find(request, models.Linkset, id, Role.VIEWER).latest().pk, name=format)


@router.post("/linksets/{int:id}/repairs", response={200: Repair, 204: None})
def plan_repair(request: HttpRequest, id: int) -> Any:
    """The plan that holds today, started if there is none. 204 says that the links are up to date."""
    linkset = find(request, models.Linkset, id, Role.EDITOR)
    with _once_compared():
        check = checking.check_of(linkset)
    return Status(200 if check else 204, check)


@router.get("/repairs/{int:id}", response=Repair)
def get_repair(request: HttpRequest, id: int) -> Any:
    return find(request, models.Check, id, Role.VIEWER)


@router.post("/repairs/{int:id}/apply", response=Linkset)
def apply_repair(request: HttpRequest, id: int) -> Any:
    """Make the plan a new revision, unless the data or the decisions have moved on."""
    check = find(request, models.Check, id, Role.EDITOR)
    if not check.key:
        raise ConflictError("The plan is not ready. See its job.")
    with _once_compared():
        linkset = checking.apply(check).linkset
    log(request, linkset, f"repaired {linkset}")
    return linkset
