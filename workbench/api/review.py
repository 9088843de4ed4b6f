"""The review desk's pairs and decisions. Four kinds of record have them, all in the same form."""

import uuid
from typing import TYPE_CHECKING, Any, Literal

from django.apps import apps
from django.db.models import Model
from django.http import Http404, HttpRequest
from ninja import Field, Query, Router, Schema, Status

from triples.errors import InputError
from triples.terms import as_iri
from workbench.api.errors import ConflictError
from workbench.api.records import find
from workbench.api.schemas import Body, Paging, one_of
from workbench.desk.queue import LISTS, Queue, queue_of
from workbench.projects.models import Role
from workbench.projects.routes import QUEUES
from workbench.ui.requests import user_of

router = Router(tags=["Review"])

KINDS: dict[type[Model], str] = {}
for _name, _kind in QUEUES.items():
    KINDS.setdefault(apps.get_model(_kind.subject.model), _name)

if TYPE_CHECKING:
    ListName = str
else:
    ListName = one_of(LISTS)


class Ends(Body):
    source: str = Field(description="An IRI: for a move the old one, and for a conflict its key.")
    target: str = Field(description="An IRI: for a move the new one, and for a conflict a value's key.")


class Pair(Schema):
    source: str
    target: str
    source_label: str
    target_label: str
    score: float | None
    status: str
    reason: str | None
    decision: str | None


class PagedPair(Schema):
    items: list[Pair]
    count: int


class NewDecision(Body):
    verdict: Literal["accept", "reject", "unsure"]
    pairs: list[Ends] = Field(min_length=1, max_length=1000)
    comment: str = ""
    key: str = Field("", max_length=40, description="Of your choice. A second request with it adds nothing.")


class Decision(Schema):
    id: int
    pairs: int = Field(validation_alias="decisions.count")


def _queue(record: Model) -> Queue:
    try:
        return queue_of(KINDS[type(record)], record.pk)
    except Http404 as error:
        raise ConflictError(f"There is nothing to review yet in {record}.") from error


def _add_operations(model: type[Model]) -> None:
    name = model.__name__.lower()

    def list_pairs(
        request: HttpRequest, id: int, page: Query[Paging.Input], list: ListName = "review"
    ) -> Any:
        """By default, those that await review."""
        queue = _queue(find(request, model, id, Role.VIEWER))
        listed = queue.listed(list)
        items = [
            pair.facts
            | {"source": pair.source.iri, "source_label": pair.source.label}
            | {"target": pair.target.iri, "target_label": pair.target.label}
            for pair in queue.named(queue.pairs[listed[page.offset :][: page.limit]])
        ]
        return {"items": items, "count": len(listed)}

    def decide_pairs(request: HttpRequest, id: int, body: NewDecision) -> Any:
        """One verdict on all the pairs, or on none if one is unknown. It overrules every later run."""
        record = find(request, model, id, Role.REVIEWER)
        queue, pairs = _queue(record), [(as_iri(pair.source), as_iri(pair.target)) for pair in body.pairs]
        for source, target in queue.unknown(pairs):
            raise InputError(f"{source} and {target} are no pair of {record}.")
        action = queue.decide(
            user_of(request), body.key or uuid.uuid4().hex, body.verdict, pairs, body.comment
        )
        return Status(201, action)

    list_pairs.__name__, decide_pairs.__name__ = f"list_{name}_pairs", f"decide_{name}_pairs"
    router.get(f"/{name}s/{{int:id}}/pairs", response=PagedPair)(list_pairs)
    router.post(f"/{name}s/{{int:id}}/decisions", response={201: Decision})(decide_pairs)


for _model in KINDS:
    _add_operations(_model)
