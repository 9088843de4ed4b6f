"""A link rule: one immutable tree of paths, transforms, comparisons and aggregations."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum

# Parameters as they were written, in order. An operator's declaration gives them types and defaults.
Params = tuple[tuple[str, str], ...]
# Scores in rising order, each with the points that it earns. Other scores lie on the lines between them.
Points = tuple[tuple[float, float], ...]


class Side(StrEnum):
    SOURCE = "source"
    TARGET = "target"


@dataclass(frozen=True)
class Step:
    """`/p`, or `\\p` against the property's direction. A relative IRI, `<name>`, names a table's column."""

    predicate: str  # a term
    backward: bool = False


@dataclass(frozen=True)
class PropertyFilter:
    """`[p > 200]` keeps the nodes that have a value of p which passes."""

    predicate: str
    operator: str  # = != < > <= >=
    value: str | float  # an IRI as a term, a string in double quotes as a literal term, or a number


@dataclass(frozen=True)
class LanguageFilter:
    """`[@lang = 'en']`. The empty language selects untagged literals."""

    operator: str  # = !=
    language: str


@dataclass(frozen=True)
class Path:
    """The values that the steps reach from an entity. With no steps, its IRI."""

    side: Side
    steps: tuple[Step | PropertyFilter | LanguageFilter, ...] = ()
    id: str = ""


@dataclass(frozen=True)
class Transform:
    function: str  # an operator's id
    inputs: tuple["Input", ...]  # all of one side
    params: Params = ()
    id: str = ""


Input = Path | Transform


@dataclass(frozen=True, kw_only=True)
class Operand:
    """How a score takes part in its parent."""

    weight: float = 1
    required: bool = False  # without it, the parent is missing too
    default: float | None = None  # the score when it is missing
    id: str = ""
    points: Points = ()  # what it earns as an operand of `evidence`


@dataclass(frozen=True)
class Compare(Operand):
    metric: str  # an operator's id
    inputs: tuple[Input, Input]  # as written, so the target's may come first
    params: Params = ()
    threshold: float = 0  # on the distance scale, the distance that scores 0
    indexing: bool = True
    # For a metric over sets of items: how two items score. Its source paths start at an item of the
    # first input and its target paths at one of the second. A user-defined metric's name is its `id`.
    submetric: "Score | None" = None


@dataclass(frozen=True)
class Aggregate(Operand):
    function: str  # an operator's id
    operands: tuple["Score", ...]
    params: Params = ()


Score = Compare | Aggregate
Node = Input | Score


class Scale(StrEnum):
    SIMILARITY = "similarity"  # 0 to 1
    DISTANCE = "distance"  # −1 to 1: a comparison scores 1 − distance / threshold

    @property
    def lowest(self) -> float:
        return 0.0 if self is Scale.SIMILARITY else -1.0


class Missing(StrEnum):
    """What an aggregation makes of a missing operand that is not required."""

    SKIP = "skip"  # leaves it out, with its weight
    LOWEST = "lowest"  # counts it as the scale's lowest score
    FAIL_MIN = "failMin"  # as LOWEST in `min`, and as SKIP elsewhere
    STRICT = "strict"  # as LOWEST in `min` and `max`; a mean is missing too


@dataclass(frozen=True)
class Rule:
    root: Score
    scale: Scale = Scale.SIMILARITY
    missing: Missing = Missing.SKIP


def children(node: Node) -> tuple[Node, ...]:
    """A node's own inputs or operands. A submetric is a tree apart."""
    match node:
        case Path():
            return ()
        case Aggregate():
            return node.operands
        case _:
            return node.inputs


def walk(node: Node) -> Iterator[Node]:
    yield node
    for child in children(node):
        yield from walk(child)


def side_of(value: Input) -> Side:
    """Whose values these are. A constant is the same for all, and counts as the source's."""
    return next((node.side for node in walk(value) if isinstance(node, Path)), Side.SOURCE)
