"""What delimited text and spreadsheets have in common: the options, and a grid of cells."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import polars as pl

from triples.errors import InputError
from triples.formulas import unguarded
from triples.limits import TERM_LENGTH
from triples.tables.understood import Spelling, TableReport

# The layout of a table is judged from this many of its first rows.
SAMPLE = 200


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """How to read a table. What is left at None is detected."""

    id_column: str | None = None  # "" numbers the rows
    separator: str | None = None
    quote: str | None = '"'  # None or "" if cells are never quoted
    encoding: str | None = None
    code_page: str | None = None  # the encoding, if the text turns out not to be Unicode
    sheet: str | None = None
    header_row: int | None = None  # its line, from 1
    columns: Sequence[str] | None = None  # the names, for a file with no header
    skip_lines: int = 0
    array_separator: str | None = None  # between several values in one cell
    uri_template: str | None = None  # with {column} for that column's cell
    first_row_number: int = 1
    date_order: str | None = None  # day-first or month-first, where a column does not show it
    decimal_mark: str | None = None  # point or comma, likewise
    spellings: tuple[tuple[str, str], ...] = ()  # a `Spelling` for a column, by its name
    as_typed: bool = False  # respell no cell
    earlier: TableReport | None = field(
        default=None, hash=False
    )  # the version before: followed where it fits

    def __post_init__(self) -> None:
        _check("the date order", self.date_order, (Spelling.DAY_FIRST, Spelling.MONTH_FIRST))
        _check("the decimal mark", self.decimal_mark, ("point", "comma"))
        for name, spelling in self.spellings:
            _check(f"the spelling of the column “{name}”", spelling, list(Spelling))
        if self.header_row is not None and self.header_row < 1:
            raise InputError(f"the header row is counted from 1, and cannot be {self.header_row}.")

    @property
    def earlier_columns(self) -> Sequence[str]:
        return self.earlier.columns if self.earlier else ()

    @property
    def lines_above(self) -> int:
        return self.header_row - 1 if self.header_row else max(self.skip_lines, 0)


def _check(what: str, given: str | None, known: Sequence[str]) -> None:
    if given is not None and given not in known:
        raise InputError(f"{what} is {', '.join(known[:-1])} or {known[-1]}, not “{given}”.")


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


def tidy(grid: pl.DataFrame, lines: pl.Series, file: str) -> tuple[pl.DataFrame, pl.Series]:
    if not grid.width:
        return grid, lines
    too_long = grid.select(pl.any_horizontal(pl.all().str.len_bytes() > TERM_LENGTH.value)).to_series()
    if too_long.any():
        raise TERM_LENGTH.refusal("a cell is too long", file, lines.filter(too_long)[0])
    grid = grid.select(pl.all().str.strip_chars())
    grid = grid.with_columns(one.replace("", None) for one in grid if (one == "").any())
    grid = grid.with_columns(unguarded(pl.col(one.name)) for one in grid if one.str.starts_with("'").any())
    filled = grid.select(pl.any_horizontal(pl.all().is_not_null())).to_series()
    return grid.filter(filled), lines.filter(filled)
