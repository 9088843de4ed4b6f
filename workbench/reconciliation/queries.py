"""A batch of queries, as the Reconciliation Service API 0.2 writes it."""

from typing import Literal

from pydantic import BaseModel, Field, TypeAdapter, ValidationError

from triples.errors import InputError
from triples.terms import as_iri

BATCH_SIZE = 50


class Entity(BaseModel):
    id: str


Value = str | bool | int | float | Entity


class Hint(BaseModel):
    pid: str
    v: Value | list[Value] | None

    def values(self) -> list[str]:
        """An empty cell says nothing."""
        given = [each for each in (self.v if isinstance(self.v, list) else [self.v]) if each is not None]
        texts = (each.id if isinstance(each, Entity) else str(each).strip() for each in given)
        return [text for text in texts if text]


class Query(BaseModel):
    query: str = Field("", max_length=1000)
    type: str | list[str] | None = None  # OpenRefine sends one string
    type_strict: Literal["any", "all", "should"] = "any"
    limit: int = Field(5, ge=0)
    properties: list[Hint] = Field([], max_length=20)

    def types(self) -> list[str]:
        return [as_iri(kind) for kind in (self.type if isinstance(self.type, list) else [self.type]) if kind]


_BATCH = TypeAdapter(dict[str, Query])


def read_batch(text: str) -> dict[str, Query]:
    try:
        return _BATCH.validate_json(text)
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"{'.'.join(map(str, ('queries', *first['loc'])))}: {first['msg']}.") from error
