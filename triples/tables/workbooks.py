"""Excel and OpenDocument spreadsheets."""

from pathlib import Path

import fastexcel
import polars as pl

from triples.errors import InputError
from triples.files.opening import open_bytes
from triples.tables.cells import SAMPLE, Cells, TableOptions, tidy
from triples.tables.headers import count_title_rows


def read_workbook(path: Path, options: TableOptions) -> Cells:
    """The cells of the chosen sheet, the version before's, or the first visible one with several rows."""
    with open_bytes(path) as (stream, _):
        content = stream.read()
    try:
        book = fastexcel.read_excel(content)
        sheets = book.sheet_names
        if options.sheet and options.sheet not in sheets:
            raise InputError(f"has no sheet “{options.sheet}”. Its sheets: {', '.join(sheets)}.", path.name)
        before = options.earlier.sheet if options.earlier else None
        chosen = options.sheet or (before if before in sheets else None)
        for name in [chosen] if chosen else sheets:
            sheet = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
            if chosen or (sheet.visible == "visible" and sheet.height > 1):
                break
        else:
            sheet = book.load_sheet(0, header_row=None, skip_rows=0, dtypes="string")
        grid = sheet.to_polars()
    except fastexcel.FastExcelError as error:
        cause = "is not a workbook that can be read: it is damaged, encrypted or another kind of archive."
        raise InputError(cause, path.name) from error
    # A workbook keeps a date as its midnight.
    grid = grid.select(pl.all().cast(pl.String).str.replace(r"^(\d{4}-\d\d-\d\d) 00:00:00$", "$1"))
    lines = pl.int_range(1, grid.height + 1, eager=True)
    above = min(options.lines_above, grid.height)
    grid, lines = tidy(grid.slice(above), lines.slice(above), path.name)
    given = options.columns or options.header_row
    titles = 0 if given else count_title_rows(grid.head(SAMPLE).rows(), options.earlier_columns)
    return Cells(
        grid=grid.slice(titles), lines=lines.slice(titles), title_rows=titles, sheet=sheet.name, sheets=sheets
    )
