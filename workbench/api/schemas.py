"""What operations of every kind have in common."""

from collections.abc import Iterable
from datetime import datetime
from typing import Annotated, Any, Literal

from django.urls import resolve, reverse
from ninja import Field, Schema
from ninja.pagination import LimitOffsetPagination, paginate
from pydantic import ConfigDict, StringConstraints

from workbench.jobs import models

Id = Annotated[int, Field(ge=1, lt=2**53)]
Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]

# For an operation that sends a file.
FILE = {
    "responses": {
        200: {"content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}}
    }
}

# For each page that a job can end on, the operation that gives the same thing.
RESULTS = {
    "datasets:version": "get_version",
    "changes:of-version": "get_version",
    "changes:changes": "get_comparison",
    "editor:task": "get_link_task",
    "links:links": "get_result",
    "links:since": "get_result",
    "linksets:health": "get_linkset",
    "replicas:merge": "get_replica",
    "replicas:history": "get_replica",
    "jobs:job": "get_job",
}


def one_of(names: Iterable[str]) -> Any:
    """The type whose values are the names in one of the product's tables."""
    return Literal[tuple(names)]


class Body(Schema):
    """A misspelt field is refused, not passed over."""

    model_config = ConfigDict(extra="forbid")


class Paging(LimitOffsetPagination):
    class Input(Schema):
        limit: int = Field(100, ge=1, le=1000)
        offset: int = Field(0, ge=0, lt=2**31)


paged = paginate(Paging, max_limit=1000)


class Job(Schema):
    id: int
    project_id: int
    title: str
    state: models.State
    stage: str
    progress: float = Field(description="From 0 to 1.")
    error: str = Field(description="Why it failed.")
    result: str | None = Field(description="Once it is done, the path of what it made or changed.")
    created: datetime
    finished: datetime | None

    @staticmethod
    def resolve_result(job: models.Job) -> str | None:
        page = resolve(job.result_url.partition("?")[0]) if job.result_url else None
        if page and page.view_name in RESULTS:
            return reverse(f"api:{RESULTS[page.view_name]}", args=[page.kwargs["pk"]])
        return None
