"""Replicas, and merging them with their source."""

from typing import Any, Literal

from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from ninja import Field, File, Form, Router, Schema, Status, UploadedFile

from evolution.merging import read_policy
from triples.errors import InputError
from workbench.api.errors import ConflictError
from workbench.api.records import find, log
from workbench.api.schemas import FILE, Body, Id, Job, Name, paged
from workbench.projects.models import Project, Role
from workbench.replicas import models, views
from workbench.replicas.changing import start_change, under_way
from workbench.replicas.committing import start_commit
from workbench.replicas.copying import start_copy
from workbench.replicas.policies import check_policy
from workbench.replicas.previewing import preview_of

router = Router(tags=["Merging"])

Side = Literal["source", "target"]


class NewReplica(Body):
    name: Name
    source_id: Id = Field(description="The dataset whose newest version is copied.")
    query: str = Field("", description="A CONSTRUCT query, to copy only a slice.")


class Policy(Body):
    policy: str = Field(description="TOML, as `moorline merge --policy` takes it.")


class Replica(Schema):
    id: int
    project_id: int
    name: str = Field(validation_alias="target.name")
    source_id: int = Field(description="A dataset.")
    target_id: int = Field(description="The dataset that began as its copy.")
    query: str
    policy: str


class MergeCounts(Schema):
    conflicts: int
    to_review: int
    dropped: int
    source_added: int
    source_removed: int
    target_added: int
    target_removed: int


class Merge(Schema):
    id: int
    replica_id: int
    job: Job | None
    summary: MergeCounts | None = Field(description="Null until the job is done.")
    committed: bool

    @staticmethod
    def resolve_summary(preview: models.Preview) -> Any:
        return preview.summary or None

    @staticmethod
    def resolve_committed(preview: models.Preview) -> bool:
        return hasattr(preview, "sync")


@router.get("/projects/{int:id}/replicas", response=list[Replica])
@paged
def list_replicas(request: HttpRequest, id: int) -> Any:
    return find(request, Project, id, Role.VIEWER).replicas.select_related("target")


@router.post("/projects/{int:id}/replicas", response={202: Job})
def create_replica(request: HttpRequest, id: int, body: NewReplica) -> Any:
    project = find(request, Project, id, Role.EDITOR)
    source = get_object_or_404(project.datasets, pk=body.source_id)
    if not (versions := source.sequence()):
        raise ConflictError(f"{source} has no version to copy yet.")
    job = start_copy(versions[-1], body.name, body.query)
    log(request, project, f"asked to copy {source} to {body.name}")
    return Status(202, job)


@router.get("/replicas/{int:id}", response=Replica)
def get_replica(request: HttpRequest, id: int) -> Any:
    return find(request, models.Replica, id, Role.VIEWER)


@router.put("/replicas/{int:id}/policy", response=Replica)
def set_policy(request: HttpRequest, id: int, body: Policy) -> Any:
    replica = find(request, models.Replica, id, Role.EDITOR)
    check_policy(replica, read_policy(body.policy))
    if replica.policy != body.policy:
        replica.policy = body.policy
        replica.save(update_fields=["policy"])
        log(request, replica, f"changed the policy of {replica}")
    return replica


@router.post("/replicas/{int:id}/changesets", response={202: Job})
def upload_changeset(request: HttpRequest, id: int, side: Form[Side], files: File[list[UploadedFile]]) -> Any:
    """Change one side by an RDF Patch, or by `added.*` and `removed.*`. A whole version does as well."""
    replica = find(request, models.Replica, id, Role.EDITOR)
    job = start_change(replica, getattr(replica, side), files)
    log(request, replica, f"uploaded changes to {getattr(replica, side)}")
    return Status(202, job)


@router.post("/replicas/{int:id}/merges", response=Merge)
def plan_merge(request: HttpRequest, id: int) -> Any:
    """The merge as things stand, started if there is none. It changes nothing until it is committed."""
    replica = find(request, models.Replica, id, Role.EDITOR)
    if job := under_way(replica.source) or under_way(replica.target):
        raise ConflictError(f"This waits for job {job.pk}, {job}.")
    return preview_of(replica)


@router.get("/merges/{int:id}", response=Merge)
def get_merge(request: HttpRequest, id: int) -> Any:
    return find(request, models.Preview, id, Role.VIEWER)


def _computed(preview: models.Preview) -> models.Preview:
    if not preview.summary:
        raise ConflictError("The merge is not worked out yet. See its job.")
    return preview


@router.post("/merges/{int:id}/commit", response={202: Job})
def commit_merge(request: HttpRequest, id: int) -> Any:
    """Give each side that changes a new version, unless anything has moved on since the plan."""
    preview = _computed(find(request, models.Preview, id, Role.EDITOR))
    repeated = views.commit_was_asked(preview)
    try:
        job = start_commit(preview)
    except InputError as error:
        raise ConflictError(str(error)) from error
    if not repeated:
        log(request, preview, f"asked to commit a merge of {preview.replica}")
    return Status(202, job)


@router.get("/merges/{int:id}/download", openapi_extra=FILE)
def download_merge(
    request: HttpRequest,
    id: int,
    side: Side = "target",
    format: Literal["changes.rdfp", "changes.ru", "added.nt", "removed.nt"] = "changes.rdfp",
) -> Any:
    """What the merge changes on one side."""
    preview = _computed(find(request, models.Preview, id, Role.VIEWER))
    return views.export(request, pk=preview.pk, table=side, name=format)
