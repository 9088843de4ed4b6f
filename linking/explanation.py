"""The similarity tree behind a score. Link rules and move matchers both produce it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Explanation:
    """One node of the tree. A node that scores has a `score`, and one that yields values has `values`."""

    label: str  # what was computed; a property is given as its term
    score: float | None = None  # None when there was no evidence
    weight: float | None = None
    values: tuple[str, ...] | None = None  # empty when the value is missing
    note: str = ""
    children: tuple["Explanation", ...] = ()
    reads: str = ""  # the paths of a comparison, such as "name ↔ title"
    points: float | None = None  # what the score earns as evidence, in log odds
