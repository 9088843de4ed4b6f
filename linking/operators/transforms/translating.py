"""Transforms that look values up in a table."""

import csv
import io
import re
from functools import lru_cache
from unicodedata import normalize

import polars as pl

from linking.operators.declaration import Example, Parameter
from linking.operators.transforms.columns import STRINGS, in_polars, on_column, transformer
from triples.errors import InputError

# The rarer in ordinary text, the earlier: “Congo, Republic;CG” is cut at the semicolon.
_SEPARATORS = "\t;|,"

Row = tuple[int, list[str]]  # a line's number and its cells


def _rows(text: str, separator: str) -> list[Row]:
    # An empty row is added, which a quote that is never closed swallows.
    lines = io.StringIO(f"{text}\n{separator}", newline=None)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows, line = [], 1
    try:
        for cells in reader:
            rows.append((line, [cell.strip() for cell in cells]))
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"Line {line} of the dictionary is not valid CSV: {error}.") from None
    if any(rows[-1][1]):
        raise InputError(f"Line {rows[-1][0]} of the dictionary opens a quote that is never closed.")
    return [(line, cells) for line, cells in rows if any(cells)]


def _separator(text: str) -> str:
    """The one that is on the most lines, outside quotes."""
    lines = re.sub(r'"[^"]*"', "", text).splitlines()
    return max(_SEPARATORS, key=lambda each: sum(each in line for line in lines))


@lru_cache(maxsize=8)
def _dictionary(entries: str) -> pl.DataFrame:
    text = entries.lstrip("\ufeff")
    rows = _rows(text, _separator(text))
    # Lines of one cell above the first entry are a title, or a spreadsheet's “sep=” line.
    first = next((at for at, (_, cells) in enumerate(rows) if len(cells) > 1), None)
    if first is None:
        raise InputError(
            "The dictionary has no entries. Each line needs a value, a comma and its translation."
        )
    for line, cells in rows[first:]:
        if len(cells) < 2:
            raise InputError(f"Line {line} of the dictionary has “{cells[0]}” but no translation.")
    # Columns that are empty from top to bottom are a spreadsheet's margins.
    filled = sorted({at for _, cells in rows[first:] for at, cell in enumerate(cells) if cell})
    key, translation = filled[:2] if len(filled) > 1 else (0, 1)
    pairs = [
        (normalize("NFC", cells[key]), cells[translation])
        for _, cells in rows[first:]
        if len(cells) > translation and cells[key]
    ]
    table = pl.DataFrame(pairs, schema={"key": pl.String, "translations": pl.String}, orient="row")
    return table.unique(maintain_order=True).group_by("key").agg("translations")


def _check_dictionary(entries: str | None, dictionary: str | None) -> None:
    if entries is not None:
        _dictionary(entries)
    elif not dictionary:
        raise InputError("translateWithDictionary needs the parameter dictionary, a CSV file, or entries.")


def _translate(values: pl.Series, entries: str | None, dictionary: str | None) -> pl.Series:
    if entries is None:
        raise InputError(
            f"The dictionary “{dictionary}” has not been loaded. Supply the file, or its entries."
        )
    keyed = pl.DataFrame({"value": values, "key": values.str.normalize("NFC")})
    found = keyed.join(_dictionary(entries), on="key", how="left", maintain_order="left")
    return found.select(pl.coalesce("translations", pl.concat_list("value")).cast(STRINGS)).to_series()


def _pairs(map: str, **_: object) -> dict[str, str]:
    items = [item.partition(":") for item in map.split(",") if item.strip()]
    for key, colon, _value in items:
        if not colon:
            raise InputError(f"The map's entry “{key}” has no colon. Write it as value:replacement.")
    if not items:
        raise InputError("The map is empty. Write it as value:replacement, with commas between entries.")
    return {key.strip(): value.strip() for key, _, value in items}


def _map(value: pl.Expr, map: str, default: str | None) -> pl.Expr:
    if default is None:
        return value.replace(_pairs(map))
    return value.replace_strict(_pairs(map), default=pl.lit(default), return_dtype=pl.String)


TRANSLATE_WITH_DICTIONARY = transformer(
    id="translateWithDictionary",
    label="Translate with a dictionary",
    help="Replaces each value by its translation in a CSV table: values in the first column, translations in "
    "the second. A value on several lines gets all its translations, and one that is not listed stays. "
    "Commas, semicolons, tabs or bars separate the columns.",
    parameters=(
        Parameter("entries", str, None, "The CSV text itself."),
        Parameter("dictionary", str, None, "The name of a CSV file, instead.", aliases=("file", "dict")),
    ),
    check=_check_dictionary,
    apply=on_column(_translate),
    examples=(Example([["Wien", "Graz"]], ["Vienna", "Graz"], {"entries": "Wien,Vienna\nKöln,Cologne"}),),
)
MAP = transformer(
    id="map",
    label="Map values",
    help="Replaces whole values by a short list of replacements.",
    parameters=(
        Parameter("map", str, None, "Entries as `value:replacement`, with commas between.", required=True),
        Parameter("default", str, None, "What an unlisted value becomes. If unset, it stays."),
    ),
    check=_pairs,
    apply=in_polars(_map),
    examples=(
        Example([["N", "W"]], ["north", "W"], {"map": "N:north,S:south"}),
        Example([["N", "W"]], ["north", "other"], {"map": "N:north,S:south", "default": "other"}),
    ),
)
