"""The messages of the link maintenance protocol. Their XML and the WSDL both derive from these classes."""

import re
from dataclasses import dataclass

from evolution.classify import CLASSES
from triples.errors import InputError

# `unmoved` says that old did not become new. `other` holds triples that make no resource count as changed.
CHANGE_TYPES = (*CLASSES, "unmoved", "other")
MOVES = ("moved", "renewed")
MAX_PAGE = 5_000  # changes

_IRI = re.compile(r'[A-Za-z][A-Za-z0-9+.-]*:[^\x00-\x20<>"{}|^`\\]*')


def _check_iris(*iris: str | None) -> None:
    for iri in iris:
        if iri is not None and not _IRI.fullmatch(iri):
            raise InputError(f"“{iri[:200]}” is not an absolute IRI. Write it in full, without brackets.")


def _check_types(*types: str) -> None:
    for kind in types:
        if kind not in CHANGE_TYPES:
            raise InputError(f"“{kind[:50]}” is no type of change. The types are {', '.join(CHANGE_TYPES)}.")


@dataclass(frozen=True)
class Link:
    source: str
    link_type: str
    target: str
    watch: tuple[str, ...] = ()  # resources of the target dataset to subscribe to

    def __post_init__(self) -> None:
        _check_iris(self.source, self.link_type, self.target, *self.watch)


@dataclass(frozen=True)
class Change:
    sequence: int
    type: str
    old: str | None = None
    new: str | None = None
    removed: tuple[str, ...] = ()  # lines of canonical N-Triples
    added: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        _check_types(self.type)
        _check_iris(self.old, self.new)
        if self.type in (*MOVES, "unmoved") and not (self.old and self.new):
            raise InputError(f"Change {self.sequence} is of type {self.type}, so it needs both old and new.")


@dataclass(frozen=True)
class LinkNotification:
    message_id: str
    endpoint: str | None = None  # where Change Notifications go
    callback_token: str | None = None  # and the token that they bear
    replace: bool = False  # whether to forget all links that came before
    link: tuple[Link, ...] = ()

    def __post_init__(self) -> None:
        if self.endpoint is not None and not re.fullmatch(r"https?://\S+", self.endpoint):
            raise InputError("The endpoint must be an http or https address.")
        if self.callback_token is not None and not is_token(self.callback_token):
            raise InputError("A callbackToken has up to 200 letters, digits and the signs . _ ~ + / = -")
        if any(link.watch for link in self.link) and not (self.endpoint and self.callback_token):
            raise InputError(
                "To watch resources, give an endpoint and a callbackToken for the notifications."
            )


@dataclass(frozen=True)
class LinkDeletionNotification:
    message_id: str
    link: tuple[Link, ...] = ()


@dataclass(frozen=True)
class GetChanges:
    first: int = 1
    last: int | None = None
    type: tuple[str, ...] = ()
    limit: int = MAX_PAGE

    def __post_init__(self) -> None:
        _check_types(*self.type)
        if self.first < 1 or self.limit < 1:
            raise InputError("Sequence numbers start at 1, so first and limit must be 1 or more.")
        if self.last is not None and self.last < self.first:
            raise InputError(f"The range ends at {self.last}, before it starts at {self.first}.")


@dataclass(frozen=True)
class ChangeNotification:
    latest: int  # the highest sequence number so far
    version: str | None = None  # the name of the version that it leads to
    triples: int | None = None  # in that version
    next: int | None = None  # where the next page starts, if there is one
    change: tuple[Change, ...] = ()


@dataclass(frozen=True)
class Acknowledgement:
    latest: int  # the highest sequence number that the receiver has
    repeated: bool = False  # the message told it nothing new


Message = LinkNotification | LinkDeletionNotification | GetChanges | ChangeNotification | Acknowledgement

REPLIES: dict[type, type] = {
    LinkNotification: Acknowledgement,
    LinkDeletionNotification: Acknowledgement,
    GetChanges: ChangeNotification,
    ChangeNotification: Acknowledgement,
}


def is_token(text: str) -> bool:
    """Whether it can stand in an Authorization header."""
    return bool(re.fullmatch(r"[A-Za-z0-9._~+/=-]{1,200}", text))
