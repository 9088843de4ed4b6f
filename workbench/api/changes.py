"""Comparisons, and a dataset's numbered changes."""

from typing import TYPE_CHECKING, Any

from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from ninja import Field, Query, Router, Schema

from evolution.exports import EXPORTS
from triples.errors import InputError
from workbench.api.errors import ConflictError
from workbench.api.records import find, log
from workbench.api.schemas import FILE, Body, Id, Job, one_of, paged
from workbench.changes import comparing, models, results, views
from workbench.datasets.models import Dataset
from workbench.peers.feed import advance, changes_for, feed_of
from workbench.peers.messages import CHANGE_TYPES, MAX_PAGE, GetChanges
from workbench.projects.models import Role

router = Router(tags=["Changes"])

if TYPE_CHECKING:
    ChangeType = str
    ComparisonFormat = str
else:
    ChangeType, ComparisonFormat = one_of(CHANGE_TYPES), one_of(EXPORTS)


class NewComparison(Body):
    old_id: Id
    new_id: Id


class ChangeCounts(Schema):
    created: int
    removed: int
    updated: int
    moved: int
    renewed: int
    to_review: int
    triples_added: int
    triples_removed: int


class Comparison(Schema):
    id: int
    old_id: int
    new_id: int
    job: Job | None
    summary: ChangeCounts | None = Field(description="Null until the job is done.")
    unconfirmed_loss: str | None = Field(description="While there is one, repairs and numbered changes wait.")

    @staticmethod
    def resolve_summary(comparison: models.Comparison) -> Any:
        results.refresh_summary(comparison)
        return comparison.summary or None


class Since(Schema):
    since: int = Field(0, ge=0, lt=2**53, description="The last sequence number that you have.")
    limit: int = Field(1000, ge=1, le=MAX_PAGE)


class Change(Schema):
    sequence: int
    type: ChangeType
    old: str | None
    new: str | None
    removed: list[str] = Field(description="Lines of N-Triples.")
    added: list[str]


class Changes(Schema):
    items: list[Change]
    latest: int = Field(description="The highest sequence number so far.")


@router.get("/datasets/{int:id}/comparisons", response=list[Comparison])
@paged
def list_comparisons(request: HttpRequest, id: int) -> Any:
    dataset = find(request, Dataset, id, Role.VIEWER)
    return models.Comparison.objects.filter(new__dataset=dataset).select_related("job").order_by("pk")


@router.post("/datasets/{int:id}/comparisons", response=Comparison)
def compare_versions(request: HttpRequest, id: int, body: NewComparison) -> Any:
    """The comparison of two of the dataset's versions. It is started if there is none yet."""
    dataset = find(request, Dataset, id, Role.EDITOR)
    old, new = (get_object_or_404(dataset.versions, pk=pk) for pk in (body.old_id, body.new_id))
    if old == new:
        raise InputError("Choose two different versions.")
    is_new = not models.Comparison.objects.filter(old=old, new=new).exists()
    comparison = comparing.comparison_of(old, new)
    if is_new:
        log(request, dataset, f"asked to compare {comparison} of {dataset}")
    return comparison


@router.get("/comparisons/{int:id}", response=Comparison)
def get_comparison(request: HttpRequest, id: int) -> Any:
    return find(request, models.Comparison, id, Role.VIEWER)


def _finished(comparison: models.Comparison) -> models.Comparison:
    if not comparison.run:
        raise ConflictError("The comparison has no results yet. See its job.")
    return comparison


@router.post("/comparisons/{int:id}/confirm-loss", response=Comparison)
def confirm_loss(request: HttpRequest, id: int) -> Any:
    """Say that the new version is meant to have lost so much."""
    comparison = _finished(find(request, models.Comparison, id, Role.EDITOR))
    was_confirmed = comparison.loss_confirmed
    comparing.accept_loss(comparison)
    if not was_confirmed:
        log(request, comparison, f"confirmed the loss in {comparison} of {comparison.dataset}")
    return comparison


@router.get("/comparisons/{int:id}/download", openapi_extra=FILE)
def download_comparison(request: HttpRequest, id: int, format: ComparisonFormat = "changes.csv") -> Any:
    comparison = _finished(find(request, models.Comparison, id, Role.VIEWER))
    return views.export(request, pk=comparison.pk, name=format)


@router.get("/datasets/{int:id}/changes", response=Changes)
def list_changes(request: HttpRequest, id: int, asked: Query[Since]) -> Any:
    """Every change since the first version has a number. Ask again until you have `latest`."""
    feed = feed_of(find(request, Dataset, id, Role.VIEWER))
    advance(feed)
    found = changes_for(feed, GetChanges(first=asked.since + 1, limit=asked.limit))
    return {"items": found.change, "latest": found.latest}
