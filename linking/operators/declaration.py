"""What an operator declares. The parser, evaluator, editor, reference page and tests all read this."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from linking.operators.bags import Bags
from linking.rule import Params, Scale
from triples.errors import InputError

Floats = NDArray[np.float64]
Rows = NDArray[np.int64]


@dataclass(frozen=True)
class Parameter:
    name: str  # as specs write it; functions take it in snake case
    type: type[str | int | float | bool]
    default: str | float | bool | None  # None: unset
    help: str
    aliases: tuple[str, ...] = ()
    choices: tuple[str, ...] = ()
    required: bool = False

    @property
    def keyword(self) -> str:
        return "".join(f"_{letter.lower()}" if letter.isupper() else letter for letter in self.name)

    def parse(self, written: str) -> Any:
        if self.choices and written not in self.choices:
            raise InputError(f"{self.name} is “{written}”, and must be one of {', '.join(self.choices)}.")
        if self.type is str:
            return written
        try:
            if self.type is bool:
                return {"true": True, "1": True, "false": False, "0": False}[written.strip().lower()]
            number = float(written)
            if math.isnan(number) or self.type(number) != number:
                raise ValueError(written)
            return self.type(number)
        except (KeyError, ValueError, OverflowError):
            kind = {bool: "true or false", int: "a whole number"}.get(self.type, "a number")
            raise InputError(f"{self.name} is “{written}”, and must be {kind}.") from None


@dataclass(frozen=True)
class Example:
    """Value lists in and a distance or values out; for an aggregation, scores in and a score out."""

    inputs: Sequence[Any]
    expected: Any
    params: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Operator:
    id: str
    label: str
    help: str
    aliases: tuple[str, ...] = ()
    parameters: tuple[Parameter, ...] = ()
    examples: tuple[Example, ...] = ()
    check: Callable[..., object] | None = None  # takes the arguments; raises InputError if they are unusable

    def arguments(self, params: Params) -> dict[str, Any]:
        """Every parameter by keyword, typed or at its default. Unknown names are ignored, as in Silk."""
        written, arguments = dict(params), {}
        for parameter in self.parameters:
            names = [name for name in (parameter.name, *parameter.aliases) if name in written]
            if parameter.required and not names:
                raise InputError(f"{self.id} needs the parameter {parameter.name}.")
            arguments[parameter.keyword] = parameter.parse(written[names[0]]) if names else parameter.default
        if self.check:
            self.check(**arguments)
        return arguments


@dataclass(frozen=True, kw_only=True)
class Transformer(Operator):
    """`apply(inputs, **arguments)` takes one List(String) series for each input, a row for each entity,
    and gives another. A null row means that the transform failed on that entity's values.

    One with no inputs, a constant, is given a series of empty lists to show the number of rows.
    """

    apply: Callable[..., pl.Series]
    # If each value is transformed alone: the same function on a series of values, where "" drops one.
    each: Callable[..., pl.Series] | None = None
    min_inputs: int = 1
    max_inputs: int | None = 1
    splits: bool = False  # cuts a value into tokens
    older_defaults: Params = ()  # those of the Silk releases that scored by similarity


# Scores pairs, given as positions in the left and in the right values.
Measure = Callable[[Rows, Rows], Floats]


@dataclass(frozen=True)
class Keys:
    """An index. A left and a right value can be close enough only if they share a key.

    Both frames have the columns `value`, a position in the values, and `key`, of one type.
    """

    left: pl.DataFrame
    right: pl.DataFrame
    about: str  # how it works, in a few words


@dataclass(frozen=True)
class Corpus:
    """The whole data, for a metric whose scores depend on it."""

    values: tuple[Bags, Bags]  # of both inputs, a row for each entity
    triples: tuple[pl.LazyFrame, pl.LazyFrame]


@dataclass(frozen=True, kw_only=True)
class Metric(Operator):
    """`distance(left, right, **arguments)` prepares two series of values once, and gives a `Measure`.

    The values are distinct strings that are not blank or, with `on_sets`, lists of them that are not
    empty. A value that cannot be parsed is infinitely far. `similarity` has the same form and serves
    the similarity scale, where that is not simply max(0, 1 − distance).
    """

    distance: Callable[..., Measure] | None = None  # None for a metric that has `combine`
    similarity: Callable[..., Measure] | None = None
    on_sets: bool = False
    on_bags: bool = False  # takes its sets as `Bags`, and finds for itself that a blank one is missing
    abstains: bool = False  # whether a score can be missing although both sides have values
    unit: str = ""  # of the distance, in the plural: "edits", "days". Empty if it runs from 0 to 1.

    # `index(left, right, scale, bound, **arguments)` gives keys that lose no pair whose distance is at most
    # `bound` or, on the similarity scale, whose similarity is at least `bound`. None if there are none.
    index: Callable[..., Keys | None] | None = None

    # `learn(corpus, **arguments)` gives what the metric takes from the whole data. It is stored with the
    # run, and reaches the functions above as the argument `learned`.
    learn: Callable[..., pl.DataFrame] | None = None

    # For a metric over items with a submetric: takes the columns pair, left, right (positions of items)
    # and score, for every two items of each pair, and gives the columns pair and score.
    combine: Callable[[pl.DataFrame], pl.DataFrame] | None = None

    # `likely(left, right, **arguments)` gives the pairs of values that are nearest, as two columns of
    # positions. It is for a metric that finds values alike which do not look alike.
    likely: Callable[..., tuple[Rows, Rows]] | None = None

    def unit_of(self, params: Params) -> str:
        return dict(params).get("unit", self.unit)

    def measure(
        self, left: pl.Series | Bags, right: pl.Series | Bags, scale: Scale, arguments: dict[str, Any]
    ) -> Measure:
        """Distances on the distance scale, and similarities on the other."""
        if self.on_bags:
            left, right = (each if isinstance(each, Bags) else Bags.of(each) for each in (left, right))
        if scale is Scale.SIMILARITY and self.similarity:
            return self.similarity(left, right, **arguments)
        assert self.distance, f"{self.id} scores through its submetric"
        distance = self.distance(left, right, **arguments)
        return distance if scale is Scale.DISTANCE else lambda i, j: np.maximum(0, 1 - distance(i, j))


@dataclass(frozen=True, kw_only=True)
class Aggregator(Operator):
    """`apply(scores, weights, scale, **arguments)` takes a row of scores for each operand, in which NaN
    is an operand to leave out, and gives one row. NaN in that is a missing result.
    """

    apply: Callable[..., Floats]
    max_operands: int | None = None
    # Whether `scores` has two more rows, on what else the pair's source and its target could be linked to.
    # `linking.rivals` says what they hold for each such aggregation.
    against_rivals: bool = False
    adds_points: bool = False  # whether `scores` are the points that its operands earn
    absolute: bool = False  # whether its score is the probability of a link, if its operands allow
