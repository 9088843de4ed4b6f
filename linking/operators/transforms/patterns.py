"""Transforms that take a regular expression, and those that cut values into words."""

import polars as pl

from linking.operators.declaration import Example, Parameter
from linking.operators.transforms.columns import Inputs, exploded, merged, on_column, regrouped, transformer
from linking.operators.transforms.matching import compiled

_REGEX = Parameter("regex", str, None, "A regular expression, in Java's syntax.", required=True)


def _check(regex: str, replace: str = "", **_: object) -> None:
    compiled(regex).template(replace)


def _replace(values: pl.Series, regex: str, replace: str) -> pl.Series:
    pattern = compiled(regex)
    return pattern.replace(values, pattern.template(replace))


def _extract(values: pl.Series, regex: str, extract_all: bool) -> pl.Series:
    found = compiled(regex).find(values)
    return found if extract_all else found.list.head(1)


def _filter(inputs: Inputs, regex: str, negate: bool) -> pl.Series:
    lists = merged(inputs)
    values = lists.explode().drop_nulls().unique()
    kept = values.filter(compiled(regex).matches(values) != negate)
    return lists.list.filter(pl.element().is_in(kept.implode()))


def _camel_case_words(values: pl.Series) -> pl.Series:
    return values.str.extract_all(r"\p{Lu}+\P{Lu}*|\P{Lu}+")


def _sort_words(values: pl.Series, split_regex: str, glue: str) -> pl.Series:
    # One sort of all the words is many times faster than a sort of each list.
    words = exploded(compiled(split_regex).split(values)).filter(pl.col("value") != "")
    return regrouped(words.sort("value"), len(values)).list.join(glue)


REGEX_REPLACE = transformer(
    id="regexReplace",
    label="Replace by pattern",
    help="Replaces every match of a regular expression.",
    parameters=(_REGEX, Parameter("replace", str, "", "What to put in its place. `$1` is the first group.")),
    check=_check,
    apply=on_column(_replace),
    examples=(
        Example([["Biscay, Bay of"]], ["Bay of Biscay"], {"regex": "(.+), (.+)", "replace": "$2 $1"}),
        Example([["1,024, or so"]], ["1024, or so"], {"regex": r"(?<=\d),(?=\d)"}),
    ),
)
REGEX_EXTRACT = transformer(
    id="regexExtract",
    label="Extract by pattern",
    help="Keeps the first match of a regular expression, or its first group if it has one. A value with no "
    "match is dropped.",
    parameters=(_REGEX, Parameter("extractAll", bool, False, "Keep every match.")),
    check=_check,
    apply=on_column(_extract),
    examples=(
        Example([["built 1887-1889", "undated"]], ["1887"], {"regex": r"\d{4}"}),
        Example([["op. 27 no. 2"]], ["27", "2"], {"regex": r"\. (\d+)", "extractAll": "true"}),
    ),
)
FILTER_BY_REGEX = transformer(
    id="filterByRegex",
    label="Keep by pattern",
    help="Keeps the values that match a regular expression from start to end.",
    parameters=(_REGEX, Parameter("negate", bool, False, "Keep the others instead.")),
    check=_check,
    apply=_filter,
    examples=(
        Example([["Q42", "Q42b"]], ["Q42"], {"regex": r"Q\d+"}),
        Example([["Q42", "Q42b"]], ["Q42b"], {"regex": r"Q\d+", "negate": "true"}),
    ),
)
TOKENIZE = transformer(
    id="tokenize",
    label="Split into words",
    help="Cuts each value into tokens.",
    parameters=(Parameter("regex", str, r"\s", "A regular expression for what separates tokens."),),
    check=_check,
    apply=on_column(lambda values, regex: compiled(regex).split(values)),
    splits=True,
    examples=(
        Example([["Bay of Biscay"]], ["Bay", "of", "Biscay"]),
        Example([["oak; elm;;"]], ["oak", "elm"], {"regex": "; ?"}),
    ),
)
CAMEL_CASE_TOKENIZER = transformer(
    id="camelcasetokenizer",
    label="Split camel case",
    help="Cuts each value before every capital that does not follow another.",
    apply=on_column(_camel_case_words),
    splits=True,
    examples=(Example([["hasPrimaryISBN"]], ["has", "Primary", "ISBN"]),),
)
SORT_WORDS = transformer(
    id="sortWords",
    label="Sort words",
    help="Sorts the words of each value, so that their order no longer counts. Capitals sort first.",
    parameters=(
        Parameter("splitRegex", str, r"\s+", "A regular expression for what separates words."),
        Parameter("glue", str, " ", "What to put between the sorted words."),
    ),
    check=lambda split_regex, glue: _check(split_regex),
    apply=on_column(_sort_words),
    examples=(Example([["lake of  geneva"]], ["geneva lake of"]),),
)
