"""The default matcher: the publisher's word first, then descriptions, weighed by what the data shows."""

from evolution.moves.matcher import DefaultMatcher

__all__ = ["DefaultMatcher"]
