"""CSV and its kin. Polars reads regular files, and Python's slower parser takes the loosely quoted ones."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress

import polars as pl

from triples.errors import InputError
from triples.limits import TERM_LENGTH
from triples.tables.cells import SAMPLE, Cells, TableOptions, tidy
from triples.tables.headers import count_title_rows, find_header

# Where several fit equally well, the first wins: commas also occur in text and in numbers.
SEPARATORS = "\t;|,"
# Stands in for the separator of a table that has one column.
NO_SEPARATOR = "\x1f"
# The layout is judged from this many characters.
START = 1 << 20


def read_delimited(text: str, file: str, options: TableOptions, encoding: str | None = None) -> Cells:
    """The cells of a text whose lines end in LF."""
    separator, quote = options.separator, options.quote or None
    separator = "\t" if separator in ("\\t", "tab") else separator
    for name, sign in (("separator", separator), ("quote", quote)):
        if sign and (len(sign) != 1 or sign in "\r\n"):
            raise InputError(f"the {name} must be one character, not “{sign}”.", file)
    if quote and separator == quote:
        raise InputError("the separator and the quote must differ.", file)
    if "\0" in text:
        raise InputError("is not text. Save the table as CSV or as an Excel workbook.", file)
    csv.field_size_limit(max(TERM_LENGTH.value, START))

    skipped = min(options.lines_above, text.count("\n") + 1) if options.lines_above else 0
    if declared := re.match(r'"?sep=(.)"?\n', text):  # Excel's own hint
        separator, skipped = separator or declared[1], max(skipped, 1)
    if text.startswith("```"):  # copied with its Markdown fence
        text, skipped = text.rstrip().removesuffix("```"), max(skipped, 1)
    if skipped or not text.endswith("\n") or text.endswith("\n\n"):  # each step copies the text
        text = (text + "\n" * skipped).split("\n", skipped)[-1].rstrip("\n") + "\n"
    start = text[:START]
    if not separator:
        separator = NO_SEPARATOR if len(options.columns or ()) == 1 else _sniff(start, quote, options)
    sample = _sample(start, separator, quote)
    titles = 0 if options.columns or options.header_row else count_title_rows(sample, options.earlier_columns)
    width = max(map(len, sample), default=1)

    grid, lines = tidy(*_parse(text, separator, quote, width, file, skipped + 1), file)
    grid, lines = grid.slice(titles), lines.slice(titles)
    if sample and not options.columns and grid.width > (named := len(sample[titles])):
        beyond = grid.select(pl.any_horizontal(pl.nth(range(named, grid.width)).is_not_null())).to_series()
        if beyond.any():
            cause = f"the row has more cells than the {named} of the first row. Quote any cell that holds"
            raise InputError(f"{cause} “{separator}”.", file, lines.filter(beyond)[0])
    shown = None if separator == NO_SEPARATOR else separator
    return Cells(grid=grid, lines=lines, title_rows=titles, separator=shown, encoding=encoding)


def _reader(text: str, separator: str, quote: str | None) -> Iterator[list[str]]:
    return csv.reader(
        io.StringIO(text),
        delimiter=separator,
        quotechar=quote,
        quoting=csv.QUOTE_MINIMAL if quote else csv.QUOTE_NONE,
        skipinitialspace=separator != " ",
    )


def _sample(start: str, separator: str, quote: str | None) -> list[list[str]]:
    filled = (row for row in _reader(start, separator, quote) if any(cell.strip() for cell in row))
    return list(itertools.islice(filled, SAMPLE))


def _sniff(start: str, quote: str | None, options: TableOptions) -> str:
    """The separator that gives the version before's header, or else cuts most rows into as many cells."""
    before = options.earlier.separator if options.earlier else None
    if (
        before
        and before != quote
        and find_header(_sample(start, before, quote), options.earlier_columns) is not None
    ):
        return before

    def fit(separator: str) -> float:
        widths = [len(row) for row in _sample(start, separator, quote)]
        for width, rows in Counter(width for width in widths if width > 1).most_common(1):
            share = rows / len(widths)
            if widths[0] >= width:
                return share + 0.5
            return share if share >= 0.5 and rows > 1 else 0
        return 0

    fits = {separator: fit(separator) for separator in SEPARATORS if separator != quote}
    return max(fits, key=lambda separator: fits[separator]) if any(fits.values()) else NO_SEPARATOR


def _parse(
    text: str, separator: str, quote: str | None, width: int, file: str, first: int
) -> tuple[pl.DataFrame, pl.Series]:
    if (separator + (quote or "")).isascii() and _well_quoted(text, separator, quote):
        with suppress(pl.exceptions.PolarsError):  # a late row is wider than the first ones
            # The header of our own also keeps Polars from unpacking text that starts as an archive does.
            header = separator.join(f"c{number}" for number in range(width))
            content = f"{header}\n{text}".encode()
            grid = pl.read_csv(content, separator=separator, quote_char=quote, infer_schema=False)
            lines = pl.int_range(first, first + grid.height)
            if text.count("\n") != grid.height:
                breaks = pl.sum_horizontal(pl.all().str.count_matches("\n", literal=True))
                lines += breaks.cum_sum() - breaks
            return grid, grid.select(lines).to_series()
    try:
        return _parse_loosely(text, separator, quote, file, first)
    except InputError:
        if separator not in ("\t", NO_SEPARATOR):
            raise
        return _parse_loosely(text, separator, None, file, first)  # in plain TSV a quote is only text


def _well_quoted(text: str, separator: str, quote: str | None, padding: str = "") -> bool:
    if not quote or quote not in text:
        return True
    s, q = (rf"\x{{{ord(sign):X}}}" for sign in (separator, quote))
    plain = rf"(?:[^{q}{s}\n][^{s}\n]*)?" if padding else rf"[^{q}{s}\n]*"
    cell = rf"(?:{padding}{q}(?:[^{q}]|{q}{q})*{q}{padding}|{plain})"
    return bool(pl.Series([text]).str.contains(rf"\A(?:{cell}[{s}\n])*\z").item())


def _parse_loosely(
    text: str, separator: str, quote: str | None, file: str, first: int
) -> tuple[pl.DataFrame, pl.Series]:
    source, rows, lines, at = text.split("\n"), [], [], 0
    try:
        for row in _reader(text, separator, quote):
            breaks = "".join(row).count("\n")
            # A stray quote is harmless until it swallows the lines after it.
            if breaks and not _well_quoted(
                "\n".join(source[at : at + breaks + 1]) + "\n", separator, quote, " *"
            ):
                raise InputError("a quote opens in this row and is never closed.", file, first + at)
            rows.append(row)
            lines.append(first + at)
            at += breaks + 1
    except csv.Error as error:
        cause = "a cell is too long, or a quote is never closed"
        raise TERM_LENGTH.refusal(cause, file, first + at) from error
    columns = {f"c{number}": cells for number, cells in enumerate(itertools.zip_longest(*rows))}
    return pl.DataFrame(columns, schema=dict.fromkeys(columns, pl.String)), pl.Series(lines, dtype=pl.Int64)
