"""The resolution functions: Table 1 of Faisal et al., "Co-evolution of RDF Datasets", and two more."""

import re
import statistics
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from functools import partial

import polars as pl

from evolution.merging import choosing, mediating
from evolution.merging.choosing import LENGTH, MAGNITUDE, NUMERIC, ONE_UNIT, SCORE, SORT, TIME, WHOLE, top
from linking.operators.declaration import Example, Operator, Parameter
from triples.errors import InputError
from triples.terms import XSD

# What every value must meet, and the words for it.
Demand = tuple[pl.Expr, str]
NO_BLANKS: Demand = (SORT != "blank", "cannot take a blank node")
WORDS: Demand = (~SORT.is_in(["blank", "number"]), "needs text or IRIs")
FINITE: Demand = (pl.col("number").is_finite(), "needs numbers")
SAME_UNIT: Demand = (ONE_UNIT, "needs numbers in one unit")
ORDERED: Demand = (pl.coalesce("number", "moment").is_not_null(), "needs numbers or dates")
UNMIXED: Demand = (NUMERIC | pl.col("moment").is_not_null(), "cannot compare numbers with dates")


@dataclass(frozen=True, kw_only=True)
class Function(Operator):
    """`apply(values, **arguments)` takes a row for each clashing value, and gives those that stand.

    An example's inputs are the source's value and the target's. In examples the target is the later side,
    and the scores are 0.9 for the source and 0.6 for the target.
    """

    apply: Callable[..., pl.DataFrame]
    demands: tuple[Demand, ...] = ()
    needs: str | None = None  # the metadata that it cannot do without: "time" or "score"
    takes: tuple[str, ...] = ()  # further arguments: "seed", "context", and what is already "chosen"
    computes: bool = False  # gives a value that neither side had


def _number(value: float) -> str:
    return f'"{value}"^^<{XSD}{"integer" if isinstance(value, int) else "decimal"}>'


def _names(*expected: str, **params: str) -> tuple[Example, ...]:
    return (Example(['"Ann"', '"Annette"'], [f'"{name}"' for name in expected], params),)


def _numbers(expected: float) -> tuple[Example, ...]:
    return (Example([_number(9), _number(12)], [_number(expected)]),)


def _statistic(id: str, label: str, help: str, statistic: mediating.Statistic, expected: float) -> Function:
    return Function(
        id=id,
        label=label,
        help=help,
        apply=partial(mediating.calculate, statistic),
        demands=(FINITE, SAME_UNIT),
        computes=True,
        examples=_numbers(expected),
    )


def _at_least_one(n: int) -> None:
    if n < 1:
        raise InputError(f"n is {n}, and must be at least 1.")


ATTRIBUTE = Parameter("attribute", str, None, "Another property of the same resource.", required=True)

_DECLARED = (
    Function(
        id="auto",
        label="Automatic",
        help="The longest text, the greatest number or the latest date. "
        "Of IRIs, blank nodes, other datatypes and mixtures, the first.",
        apply=choosing.auto,
        examples=(*_names("Annette"), *_numbers(12)),
    ),
    Function(
        id="ask",
        label="Ask a reviewer",
        help="Chooses nothing. The conflict waits for a person's answer.",
        apply=pl.DataFrame.clear,
        examples=_names(),
    ),
    Function(
        id="any",
        label="Any",
        help="A value at random. The same seed gives the same value.",
        apply=choosing.at_random,
        takes=("seed",),
    ),
    Function(
        id="bestSource",
        label="Best source",
        help="The value of the preferred side.",
        parameters=(Parameter("prefer", str, "source", "The side to trust.", choices=("source", "target")),),
        apply=choosing.best_source,
        examples=_names("Annette", prefer="target"),
    ),
    Function(
        id="globalVote",
        label="Global vote",
        help="The value that most resources have for this property, on either side.",
        apply=choosing.global_vote,
        takes=("context",),
    ),
    Function(
        id="first",
        label="First",
        help="The earliest value. Without times, the base comes first, then the source, then the target.",
        apply=top,
        examples=_names("Ann"),
    ),
    Function(
        id="latest",
        label="Latest",
        help="The value that was stated last.",
        apply=lambda values: top(values, TIME),
        needs="time",
        examples=_names("Annette"),
    ),
    Function(
        id="threshold",
        label="Threshold",
        help="The best value whose quality score is above the threshold. If there is none, all are dropped.",
        parameters=(Parameter("threshold", float, 0.5, "The score that a value must exceed."),),
        apply=lambda values, threshold: top(values.filter(threshold < SCORE), SCORE),
        needs="score",
        examples=(*_names("Ann", threshold="0.7"), *_names(threshold="0.9")),
    ),
    Function(
        id="best",
        label="Best",
        help="The value with the highest quality score.",
        apply=lambda values: top(values, SCORE),
        needs="score",
        examples=_names("Ann"),
    ),
    Function(
        id="topN",
        label="Top N",
        help="The values with the highest quality scores. They all stay, even in a single-valued property.",
        parameters=(Parameter("n", int, 2, "How many values to keep."),),
        check=_at_least_one,
        apply=lambda values, n: top(values, SCORE, n=min(n, values.height)),
        needs="score",
        examples=_names("Ann", "Annette"),
    ),
    _statistic(
        "standardDeviation",
        "Standard deviation",
        "The population standard deviation.",
        statistics.pstdev,
        1.5,
    ),
    _statistic("variance", "Variance", "The population variance.", statistics.pvariance, 2.25),
    _statistic("average", "Average", "The arithmetic mean.", statistics.mean, 10.5),
    _statistic(
        "median", "Median", "The middle number, or the mean of the middle two.", statistics.median, 10.5
    ),
    _statistic("sum", "Sum", "The numbers added up.", lambda numbers: sum(numbers[1:], numbers[0]), 21),
    Function(
        id="concatenation",
        label="Concatenation",
        help="All values as one text, the first value first. A language that they share is kept.",
        parameters=(Parameter("separator", str, "; ", "What stands between the values."),),
        apply=mediating.concatenate,
        demands=(NO_BLANKS,),
        computes=True,
        examples=_names("Ann; Annette"),
    ),
    Function(
        id="longest",
        label="Longest",
        help="The text or IRI with the most characters.",
        apply=lambda values: top(values, LENGTH),
        demands=(WORDS,),
        examples=_names("Annette"),
    ),
    Function(
        id="shortest",
        label="Shortest",
        help="The text or IRI with the fewest characters, unless it is empty.",
        apply=lambda values: top(values, LENGTH == 0, LENGTH, descending=False),
        demands=(WORDS,),
        examples=_names("Ann"),
    ),
    Function(
        id="max",
        label="Maximum",
        help="The greatest number or the latest date.",
        apply=lambda values: top(values, MAGNITUDE, WHOLE),
        demands=(ORDERED, UNMIXED, SAME_UNIT),
        examples=_numbers(12),
    ),
    Function(
        id="min",
        label="Minimum",
        help="The smallest number or the earliest date.",
        apply=lambda values: top(values, MAGNITUDE, WHOLE, descending=False),
        demands=(ORDERED, UNMIXED, SAME_UNIT),
        examples=_numbers(9),
    ),
    Function(
        id="chooseDepending",
        label="Choose depending",
        help="The value of the side on which another property has a given value. "
        "If that is both sides or neither, the first.",
        parameters=(ATTRIBUTE, Parameter("value", str, None, "Its value: an IRI or a text.", required=True)),
        apply=choosing.depending,
        takes=("context",),
    ),
    Function(
        id="chooseCorresponding",
        label="Choose corresponding",
        help="The value of the side whose value was chosen for another property, or that alone has one. "
        "If there is no such side, the first.",
        parameters=(ATTRIBUTE,),
        apply=choosing.corresponding,
        takes=("context", "chosen"),
    ),
    Function(
        id="mostComplete",
        label="Most complete",
        help="The value of the side on which more resources have this property.",
        apply=choosing.most_complete,
        takes=("context",),
    ),
)
FUNCTIONS = {function.id: function for function in _DECLARED}


def function_named(written: str) -> Function:
    """By its id or label, whatever the case and the spacing."""
    for function in _DECLARED:
        if _letters(written) in (_letters(function.id), _letters(function.label)):
            return function
    raise InputError(unknown("function", written, FUNCTIONS))


def unknown(what: str, written: str, valid: Iterable[str]) -> str:
    names = list(valid)
    nearest = get_close_matches(written, names, n=1)
    advice = f"Did you mean “{nearest[0]}”?" if nearest else f"Choose from: {', '.join(names) or 'none'}."
    return f"there is no {what} “{written}”. {advice}"


def _letters(name: str) -> str:
    return re.sub(r"[\s_-]", "", name).lower()
