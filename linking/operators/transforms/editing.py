"""Transforms that cut or replace a fixed part of each value."""

import polars as pl

from linking.operators.declaration import Example, Parameter
from linking.operators.transforms.columns import in_polars, on_column, transformer
from triples.errors import InputError


def _substring(
    values: pl.Series, begin_index: int, end_index: int, string_must_be_in_range: bool
) -> pl.Series:
    length = pl.first().str.len_chars().cast(pl.Int64)
    begin = pl.lit(begin_index, pl.Int64) + (length if begin_index < 0 else 0)
    end = pl.lit(end_index, pl.Int64) + (length if end_index <= 0 else 0)
    start = pl.max_horizontal(begin, 0)
    part = pl.first().str.slice(start, pl.max_horizontal(end - start, 0))
    if string_must_be_in_range:
        part = pl.when(begin >= 0, begin <= end, end <= length).then(part)
    return values.to_frame().select(part).to_series()


def _check_indexes(begin_index: int, end_index: int, **_: object) -> None:
    if max(abs(begin_index), abs(end_index)) > 2**31:
        raise InputError("beginIndex or endIndex is too large to be a position in a value.")
    if end_index and (begin_index < 0) == (end_index < 0) and begin_index > end_index:
        raise InputError(f"beginIndex is {begin_index}, which comes after endIndex, {end_index}.")


def _check_until(until_character: str) -> None:
    if not until_character:
        raise InputError("untilCharacter is empty, and must be the character to stop at.")


REPLACE = transformer(
    id="replace",
    label="Replace text",
    help="Replaces every occurrence of a text, taken letter for letter.",
    parameters=(
        Parameter("search", str, None, "The text to find.", required=True),
        Parameter("replace", str, "", "What to put in its place."),
    ),
    apply=in_polars(lambda value, search, replace: value.str.replace_all(search, replace, literal=True)),
    examples=(
        Example([["Isle_of_Man"]], ["Isle of Man"], {"search": "_", "replace": " "}),
        Example([["5 U.S."]], ["5 $1"], {"search": "U.S.", "replace": "$1"}),
    ),
)
STRIP_PREFIX = transformer(
    id="stripPrefix",
    label="Remove prefix",
    help="Removes a text from the start, once, if it is there.",
    parameters=(Parameter("prefix", str, None, "The text to remove.", required=True),),
    apply=in_polars(lambda value, prefix: value.str.strip_prefix(prefix)),
    examples=(Example([["CAS 50-78-2", "58-08-2"]], ["50-78-2", "58-08-2"], {"prefix": "CAS "}),),
)
STRIP_POSTFIX = transformer(
    id="stripPostfix",
    label="Remove suffix",
    help="Removes a text from the end, once, if it is there.",
    parameters=(Parameter("postfix", str, None, "The text to remove.", required=True),),
    apply=in_polars(lambda value, postfix: value.str.strip_suffix(postfix)),
    examples=(Example([["Dover harbour"]], ["Dover"], {"postfix": " harbour"}),),
)
REMOVE_PARENTHESES = transformer(
    id="removeParentheses",
    label="Remove parentheses",
    help="Removes whatever stands in round brackets, with the brackets and the white space around them.",
    apply=in_polars(lambda value: value.str.replace_all(r"\s*\((?:[^()]|\([^()]*\))*\)\s*", "")),
    examples=(Example([["Mercury (planet)", "Ys (city (legend))"]], ["Mercury", "Ys"]),),
)
SUBSTRING = transformer(
    id="substring",
    label="Part by position",
    help="Keeps the characters between two positions. The first is at 0; negative ones count from the end.",
    parameters=(
        Parameter("beginIndex", int, 0, "The first position to keep."),
        Parameter("endIndex", int, 0, "The first position to leave out; 0 keeps the rest."),
        Parameter(
            "stringMustBeInRange",
            bool,
            True,
            "Fail for an entity that has too short a value. Otherwise, keep what there is.",
        ),
    ),
    check=_check_indexes,
    apply=on_column(_substring),
    examples=(
        Example([["1969-07-20"]], ["1969"], {"endIndex": "4"}),
        Example([["1969-07-20"]], ["20"], {"beginIndex": "-2"}),
        Example([["1969-07-20", "69"]], None, {"endIndex": "4"}),
    ),
)
UNTIL_CHARACTER = transformer(
    id="untilCharacter",
    label="Part before a character",
    help="Keeps what comes before a character's first occurrence, or the whole value if it has none.",
    parameters=(Parameter("untilCharacter", str, None, "The character to stop at.", required=True),),
    check=_check_until,
    apply=in_polars(lambda value, until_character: value.str.splitn(until_character, 2).struct[0]),
    examples=(Example([["Perth, Scotland", "Oban"]], ["Perth", "Oban"], {"untilCharacter": ","}),),
)
