"""Transforms that work on whole lists: joining, choosing and counting values."""

import re

import polars as pl

from linking.operators.declaration import Example, Parameter, Transformer
from linking.operators.transforms.columns import (
    STRINGS,
    Inputs,
    exploded,
    in_polars,
    merged,
    regrouped,
    transformer,
)
from triples.errors import InputError

_GLUE = Parameter("glue", str, "", r"What to put between values. `\n` is a line break and `\t` a tab.")


def _unescaped(glue: str) -> str:
    return re.sub(r"\\([nt\\])", lambda match: {"n": "\n", "t": "\t", "\\": "\\"}[match[1]], glue)


def _constant(inputs: Inputs, value: str | None) -> pl.Series:
    return pl.Series([[] if value is None else [value]], dtype=STRINGS).new_from_index(0, len(inputs[0]))


def _choose(test: pl.Series, then: pl.Series, otherwise: pl.Series) -> pl.Series:
    return then.zip_with(test.list.len() > 0, otherwise)


def _coalesce(inputs: Inputs) -> pl.Series:
    return inputs[0] if len(inputs) == 1 else _choose(inputs[0], inputs[0], _coalesce(inputs[1:]))


def _default(inputs: Inputs, value: str) -> pl.Series:
    return _coalesce([merged(inputs), _constant(inputs, value)])


def _if_exists(inputs: Inputs) -> pl.Series:
    return _choose(inputs[0], inputs[1], inputs[2] if len(inputs) > 2 else _constant(inputs, None))


def _concat(inputs: Inputs, glue: str, missing_values_as_empty_strings: bool) -> pl.Series:
    if missing_values_as_empty_strings:
        inputs = [_default([each], "") for each in inputs]
    rows = exploded(inputs[0])
    for each in inputs[1:]:
        rows = rows.join(exploded(each), on="row", maintain_order="left_right")
        rows = rows.select("row", pl.concat_str("value", "value_right", separator=_unescaped(glue)))
    return regrouped(rows, len(inputs[0]))


def _concat_within(inputs: Inputs, glue: str, remove_duplicates: bool) -> pl.Series:
    def joined(lists: pl.Series) -> pl.Series:
        kept = lists.list.unique(maintain_order=True) if remove_duplicates else lists
        return _choose(lists, _singletons(kept.list.join(_unescaped(glue))), lists)

    return merged([joined(each) for each in inputs])


def _singletons(values: pl.Series) -> pl.Series:
    return values.to_frame().select(pl.concat_list(pl.first().cast(pl.String))).to_series()


def _check_lengths(min: int, max: int | None) -> None:
    if max is not None and min > max:
        raise InputError(f"min is {min}, which is more than max, {max}.")


def _of_length(value: pl.Expr, min: int, max: int | None) -> pl.Expr:
    return value.filter(value.str.len_chars().is_between(float(min), float("inf" if max is None else max)))


CONCAT = transformer(
    id="concat",
    label="Join inputs",
    help="Joins a value of each input, in every combination. If an input has no value, there is no result.",
    parameters=(
        _GLUE,
        Parameter("missingValuesAsEmptyStrings", bool, False, "Take an input with no value as empty text."),
    ),
    apply=_concat,
    examples=(
        Example([["N02", "B01"], ["BA", "AC"]], ["N02 BA", "N02 AC", "B01 BA", "B01 AC"], {"glue": " "}),
        Example([["N02"], []], []),
    ),
)
CONCAT_MULTI_VALUES = transformer(
    id="concatMultiValues",
    label="Join values",
    help="Joins all the values of an input into one. Each input gives its own.",
    parameters=(_GLUE, Parameter("removeDuplicates", bool, False, "Take a repeated value once.")),
    apply=_concat_within,
    examples=(Example([["red", "blue", "red"]], ["red/blue"], {"glue": "/", "removeDuplicates": "true"}),),
)
MERGE = transformer(
    id="merge",
    label="Merge inputs",
    help="Gives the values of all its inputs, in order.",
    apply=merged,
    examples=(Example([["Wien"], ["Vienna", "Vienne"]], ["Wien", "Vienna", "Vienne"]),),
)
COALESCE = transformer(
    id="coalesce",
    label="First input with a value",
    help="Gives the values of the first input that has any.",
    apply=_coalesce,
    examples=(Example([[], ["Wien"], ["Vienna"]], ["Wien"]),),
)
IF_EXISTS = Transformer(
    id="ifExists",
    label="If there is a value",
    help="Gives the second input if the first has a value. Otherwise it gives the third, or nothing.",
    apply=_if_exists,
    min_inputs=2,
    max_inputs=3,
    examples=(Example([["1912"], ["sunk"], ["afloat"]], ["sunk"]), Example([[], ["sunk"]], [])),
)
CONSTANT = Transformer(
    id="constant",
    label="Constant",
    help="Gives the same value for every entity.",
    parameters=(Parameter("value", str, "", "The value."),),
    apply=_constant,
    min_inputs=0,
    max_inputs=0,
    examples=(Example([], ["harbour"], {"value": "harbour"}),),
)
DEFAULT_VALUE = transformer(
    id="defaultValue",
    label="Value if missing",
    help="Passes values on, and gives a fixed one to an entity that has none.",
    parameters=(Parameter("value", str, "default", "The fixed value."),),
    apply=_default,
    examples=(Example([[]], ["en"], {"value": "en"}), Example([["fr"]], ["fr"], {"value": "en"})),
)
COUNT = transformer(
    id="count",
    label="Count values",
    help="Gives the number of values.",
    apply=lambda inputs: _singletons(merged(inputs).list.len()),
    examples=(Example([["oak", "elm", "ash"]], ["3"]), Example([[]], ["0"])),
)
REMOVE_EMPTY_VALUES = transformer(
    id="removeEmptyValues",
    label="Drop empty values",
    help="Drops the values that have no characters.",
    apply=in_polars(lambda value: value.filter(value != "")),
    examples=(Example([["", "oak"]], ["oak"]),),
)
FILTER_BY_LENGTH = transformer(
    id="filterByLength",
    label="Keep by length",
    help="Keeps the values whose number of characters is within bounds.",
    parameters=(
        Parameter("min", int, 0, "The shortest length to keep."),
        Parameter("max", int, None, "The longest length to keep."),
    ),
    check=_check_lengths,
    apply=in_polars(_of_length),
    examples=(Example([["Bay", "of", "Biscay"]], ["Bay", "Biscay"], {"min": "3"}),),
)
