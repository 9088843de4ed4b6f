"""The words for what became of a pair, and for what a person said of it. They are stored as they are."""

from enum import StrEnum


class Status(StrEnum):
    """What became of a pair, be it a link or a move."""

    ACCEPTED = "accepted"
    REVIEW = "review"
    REJECTED = "rejected"  # by a person
    OUTRANKED = "outranked"  # It scored well enough for a link, but a better pair took its place.
    RIVAL = "rival"  # A move matcher only lists it beside another pair, however it scored.


class Verdict(StrEnum):
    """What a person said of a pair."""

    ACCEPT = "accept"
    REJECT = "reject"
    UNSURE = "unsure"
