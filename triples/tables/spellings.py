"""One spelling for a table's numbers and dates, so that a table says the same however it was saved.

A cell that can be read in only one way is read so. For the others, such as 01/02/2024 and 1,234, the first of
these decides: the user's choice for the column, its other cells, the user's choice for the table, the other
columns, the version before. If none does, the user is asked.
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import polars as pl

from triples.tables import dates, numerals
from triples.tables.cells import TableOptions
from triples.tables.headers import words_of
from triples.tables.understood import ColumnReport, Spelling

# A column's kind is judged from this many cells, spread over it, and most of them must be of that kind.
SAMPLE = 1000
MOST = 0.6
CODE = re.compile(
    r"(.* )?(id|uri|iri|identifier|uuid|guid|key|code|sku|no|nr|ref|version|isbn|issn|ean|gtin|upc|zip"
    r"|postcode|tel|fax|(tele)?phone|(phone|part|serial|account|order|item|model) number)|id .*"
)
SPELLINGS = {"number": (Spelling.POINT, Spelling.COMMA), "date": (Spelling.DAY_FIRST, Spelling.MONTH_FIRST)}
OPTIONS = {
    "number": "--decimal-mark point or comma (decimal_mark",
    "date": "--date-order day-first or month-first (date_order",
}

CELL, FIRST, SECOND = pl.col("cell"), pl.col("first"), pl.col("second")
EITHER = pl.coalesce(FIRST, SECOND)


@dataclass(frozen=True)
class Question:
    """A cell that cannot be read until the user says how."""

    column: str
    line: int
    doubt: str
    option: str


@dataclass(frozen=True)
class _Column:
    """A column of numbers or dates, with both readings of its distinct cells."""

    cells: pl.Series
    kind: str
    found: pl.DataFrame

    @property
    def shown(self) -> dict[Spelling, str]:
        """The spellings that alone explain some cell, each with the first such cell."""
        only = (FIRST.is_not_null() & SECOND.is_null(), SECOND.is_not_null() & FIRST.is_null())
        proofs = (self.found.filter(one)["cell"] for one in only)
        return {way: cells[0] for way, cells in zip(SPELLINGS[self.kind], proofs, strict=True) if len(cells)}

    @property
    def ambiguous(self) -> pl.DataFrame:
        return self.found.filter(FIRST != SECOND)


def composed(cells: pl.Series) -> pl.Series:
    """Accents joined to their letters, and no-break spaces as spaces."""
    if cells.str.len_bytes().sum() == cells.str.len_chars().sum():
        return cells
    return cells.str.normalize("NFC").str.replace_all("[\u00a0\u202f]", " ")


def respell(
    rows: pl.DataFrame, lines: pl.Series, ids: Collection[str], options: TableOptions, separator: str | None
) -> tuple[pl.DataFrame, list[ColumnReport], list[Question]]:
    """The rows in plain spelling, but for the columns in `ids`, with what was done and what is still open."""
    earlier = {each.name: each for each in options.earlier.readings} if options.earlier else {}
    chosen = {name: Spelling.TEXT for name, each in earlier.items() if each.spelling == Spelling.TEXT}
    named = {name.casefold(): way for name, way in options.spellings}
    chosen |= {name: Spelling(named[name.casefold()]) for name in rows.columns if name.casefold() in named}
    reports, columns = {}, []
    for cells in rows:
        name = cells.name
        if name in ids:
            reports[name] = ColumnReport(name=name, kind="id")
            continue
        rows = rows.with_columns(cells := composed(cells))
        column = _examine(cells, chosen.get(name), earlier.get(name))
        if isinstance(column, str):
            kept = Spelling.TEXT if chosen.get(name) is Spelling.TEXT else None
            reports[name] = ColumnReport(name=name, kind=column, spelling=kept)
        else:
            columns.append(column)

    questions = []
    for column in columns:
        name = column.cells.name
        spelling = chosen.get(name) or _settle(column, columns, options, earlier.get(name), separator)
        if question := _question(column, spelling, lines):
            questions.append(question)
            reports[name] = ColumnReport(name=name, kind=column.kind)
        else:
            cells, reports[name] = _rewrite(column, spelling, earlier.get(name))
            rows = rows.with_columns(cells)
    return rows, [reports[name] for name in rows.columns], questions


def _examine(cells: pl.Series, chosen: Spelling | None, earlier: ColumnReport | None) -> _Column | str:
    """The readings of a column of numbers or dates. For any other, "text" or "code"."""
    filled = cells.drop_nulls()
    if chosen is Spelling.TEXT or filled.is_empty():
        return "text"
    told = next((kind for kind, ways in SPELLINGS.items() if chosen in ways), None)
    expected = told or (earlier and earlier.kind)
    if not told and CODE.fullmatch(words_of(cells.name)):
        return "code"
    # Cells with no digit, such as n/a, say nothing about the others.
    sample = filled.gather_every(len(filled) // SAMPLE + 1)
    sample = sample.filter(sample.str.contains(r"\d"))

    def read(kind: str, values: pl.Series) -> pl.DataFrame:
        return numerals.readings(values) if kind == "number" else dates.readings(values, expected == "date")

    for kind, plain in (("date", dates.PLAIN), ("number", numerals.PLAIN)):
        if told not in (None, kind):
            continue
        column = _Column(cells, kind, read(kind, sample))
        if not told and column.found.select(EITHER.count()).item() <= MOST * len(sample):
            continue
        odd = filled.filter(~filled.str.contains(plain))
        if odd.str.contains(r"\d").any() or (len(column.ambiguous) and not column.shown):
            column = _Column(cells, kind, read(kind, filled.unique(maintain_order=True)))
        if kind == "number" and expected != kind and numerals.are_codes(column.found):
            return "code"
        return column
    return "text"


def _settle(
    column: _Column,
    columns: Sequence[_Column],
    options: TableOptions,
    earlier: ColumnReport | None,
    separator: str | None,
) -> Spelling | None:
    if len(shown := column.shown) == 1:
        return next(iter(shown))
    mark = options.decimal_mark and f"decimal-{options.decimal_mark}"
    if given := mark if column.kind == "number" else options.date_order:
        return Spelling(given)
    if shown:
        return None
    doubtful = column.ambiguous["cell"]
    # A workbook's own numbers have points in every language.
    others = [each for each in columns if each.kind == column.kind and (separator or each.kind == "date")]
    around = {way for each in others for way in each.shown}
    if len(doubtful) and len(around) == 1 and not (separator == "," and _all(doubtful, numerals.PLAIN)):
        return around.pop()
    if earlier and earlier.spelling in SPELLINGS[column.kind]:
        # Plain numbers before do not tell what a comma means now.
        was_plain = earlier.spelling == Spelling.POINT and not earlier.respelt
        if not (was_plain and doubtful.str.contains(",").any()):
            return Spelling(earlier.spelling)
    if column.kind == "date":
        return Spelling.DAY_FIRST if _all(doubtful, r"^\d+\.") else None  # nobody writes month.day.year
    # Semicolons are the mark of a language in which 1.234 is over a thousand.
    return Spelling.POINT if separator != ";" and _all(doubtful, numerals.PLAIN) else None


def _all(cells: pl.Series, pattern: str) -> bool:
    return len(cells) > 0 and bool(cells.str.contains(pattern).all())


def _question(column: _Column, spelling: Spelling | None, lines: pl.Series) -> Question | None:
    name, shown = column.cells.name, column.shown
    if spelling is None and len(column.ambiguous):
        cell, first, second = column.ambiguous.select(CELL, FIRST, SECOND).row(0)
        doubt = f"“{cell}” in the column “{name}” may be {first} or {second}."
        option = f"{OPTIONS[column.kind]} in TableOptions)"
    elif spelling and shown and spelling not in shown:
        other, cell = shown.popitem()
        doubt = f"“{cell}” in the column “{name}” is {other}, not {spelling} as was chosen."
        option = "another spelling for the column"
    else:
        return None
    return Question(name, lines.filter(column.cells == cell)[0], doubt, option)


def _rewrite(
    column: _Column, spelling: Spelling | None, earlier: ColumnReport | None
) -> tuple[pl.Series, ColumnReport]:
    cells, found, currency = column.cells, column.found.filter(EITHER.is_not_null()), None
    read = pl.coalesce(SECOND, FIRST) if spelling is SPELLINGS[column.kind][1] else EITHER
    if column.kind == "number":
        signs = found["currency"].drop_nulls().unique()
        if len(signs) > 1:  # then the sign is part of the value
            read = pl.concat_str(read, "currency", separator=" ", ignore_nulls=True)
        else:
            currency = next(iter(signs), None)
    changes = found.select(CELL, read=read).filter(pl.col("read") != CELL).unique(maintain_order=True)
    plain = cells.replace(changes["cell"], changes["read"]) if len(changes) else cells
    decimals = numerals.decimals_of(plain) if column.kind == "number" else None
    # One program saves 3.50 and 12.0 where another saves 3.5 and 12. The first version's way holds.
    if earlier and earlier.decimals is not None and decimals not in (None, earlier.decimals):
        plain, decimals = numerals.with_decimals(plain, earlier.decimals), earlier.decimals
    respelt = pl.DataFrame({"cell": cells, "read": plain}).filter(pl.col("read") != CELL)
    return plain, ColumnReport(
        name=cells.name,
        kind=column.kind,
        spelling=spelling and spelling.value,
        respelt=respelt.height,
        example=respelt.row(0) if respelt.height else None,
        currency=currency,
        decimals=decimals,
    )
