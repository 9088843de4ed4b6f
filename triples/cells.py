"""What delimited text and spreadsheets have in common: the options, and a grid of cells."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import median

import polars as pl

# The layout of a table is judged from this many of its first rows.
SAMPLE = 200


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """How to read a table. What is left at None is detected."""

    id_column: str | None = None  # "" numbers the rows
    preferred_id: str | None = None  # an earlier version's id column, taken if this table has it too
    separator: str | None = None
    quote: str | None = '"'  # None or "" if cells are never quoted
    encoding: str | None = None
    sheet: str | None = None
    columns: Sequence[str] | None = None  # the names, for a file with no header
    skip_lines: int = 0
    array_separator: str | None = None  # between several values in one cell
    uri_template: str | None = None  # with {column} for that column's cell
    first_row_number: int = 1


@dataclass(frozen=True, kw_only=True)
class Cells:
    """The rows from the header on, none of them empty. Cells are trimmed, and null if empty."""

    grid: pl.DataFrame
    lines: pl.Series  # where each row starts in the file
    title_rows: int = 0
    separator: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    sheets: list[str] = field(default_factory=list)


def tidy(grid: pl.DataFrame, lines: pl.Series) -> tuple[pl.DataFrame, pl.Series]:
    if not grid.width:
        return grid, lines
    grid = grid.select(pl.all().str.strip_chars().replace("", None))
    filled = grid.select(pl.any_horizontal(pl.all().is_not_null())).to_series()
    return grid.filter(filled), lines.filter(filled)


def count_title_rows(rows: Sequence[Sequence[str | None]]) -> int:
    """How many of these rows, none of them empty, stand above the header."""
    filled = [sum(bool(cell and cell.strip()) for cell in row) for row in rows]
    usual = median(filled) if filled else 0
    for number, (row, size) in enumerate(zip(rows[:20], filled, strict=False)):
        unnamed_index = len(row) == 2 and not row[0]
        if unnamed_index or (size > 1 and size * 2 > usual):
            return number
    return 0
