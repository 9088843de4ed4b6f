"""Projects and their jobs."""

from datetime import datetime
from typing import Any

from django.http import HttpRequest
from ninja import Router, Schema, Status

from workbench.api import schemas
from workbench.api.records import find, log
from workbench.api.schemas import Body, Name, paged
from workbench.jobs import running
from workbench.jobs.models import Job, State
from workbench.projects import access, models
from workbench.projects.models import Role
from workbench.ui.requests import user_of

router = Router(tags=["Projects and jobs"])


class NewProject(Body):
    name: Name


class Project(Schema):
    id: int
    name: str
    created: datetime


@router.get("/projects", response=list[Project])
@paged
def list_projects(request: HttpRequest) -> Any:
    return access.visible_to(user_of(request))


@router.post("/projects", response={201: Project})
def create_project(request: HttpRequest, body: NewProject) -> Any:
    return Status(201, access.create_project(body.name, user_of(request)))


@router.get("/projects/{int:id}", response=Project)
def get_project(request: HttpRequest, id: int) -> Any:
    return find(request, models.Project, id, Role.VIEWER)


@router.get("/projects/{int:id}/jobs", response=list[schemas.Job])
@paged
def list_jobs(request: HttpRequest, id: int, state: State | None = None) -> Any:
    """Newest first."""
    jobs = find(request, models.Project, id, Role.VIEWER).jobs.all()
    return jobs.filter(state=state) if state else jobs


@router.get("/jobs/{int:id}", response=schemas.Job)
def get_job(request: HttpRequest, id: int) -> Any:
    return find(request, Job, id, Role.VIEWER)


@router.post("/jobs/{int:id}/cancel", response=schemas.Job)
def cancel_job(request: HttpRequest, id: int) -> Any:
    """A running job stops at its next report of progress. One that has ended stays as it is."""
    job = find(request, Job, id, Role.EDITOR)
    if job.is_unfinished:
        running.cancel(job)
        if not job.cancel_requested:  # The record still shows the job as it was.
            log(request, job, f"cancelled “{job}”")
        job.refresh_from_db()
    return job
