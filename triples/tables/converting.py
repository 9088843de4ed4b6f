"""Tables as triples: one resource a row, and one property a column."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from triples.errors import InputError, Problem
from triples.files.opening import read_text
from triples.syntaxes.formats import is_workbook
from triples.tables.cells import Cells, TableOptions
from triples.tables.delimited import START, read_delimited
from triples.tables.headers import distinct_names, tidy_name, words_of
from triples.tables.rows import as_written, column_term, from_written, percent_encoded
from triples.tables.spellings import Question, respell
from triples.tables.understood import TableReport
from triples.tables.workbooks import read_workbook
from triples.terms import literal

__all__ = ["TableOptions", "TableReport", "as_written", "column_term", "from_written", "read_rows"]

# Headers are compared as lower-case words. The first kind is the id even if its values repeat.
SURE_ID = re.compile(r"id|uri|iri|identifier")
LIKELY_ID = re.compile(r"(.* )?(id|uri|iri|identifier|uuid|guid|key|code|sku|no|nr)|id .*")
PLACEHOLDER = re.compile(r"\{([^{}]*)\}")


@dataclass(frozen=True)
class ParsedTable:
    rows: pl.DataFrame
    ids: pl.Series
    lines: pl.Series
    report: TableReport
    file: str
    questions: list[Question]  # their columns are still as typed


def read_cells(path: Path, options: TableOptions) -> Cells:
    if is_workbook(path):
        return read_workbook(path, options)
    text, encoding = table_text(path, options)
    return read_delimited(text, path.name, options, encoding)


def table_text(path: Path, options: TableOptions) -> tuple[str, str]:
    """As `read_text`. A code page that the user gave, now or for the version before, replaces a guess."""
    text, encoding = read_text(path, options.encoding)
    before = options.earlier.encoding if options.earlier else None
    code_page = options.code_page or (before if before and not re.match("UTF|Windows-1252", before) else None)
    if code_page and "Windows-1252" in encoding:
        return read_text(path, code_page)
    if encoding == "Windows-1252":
        _refuse_other_script(text[:START], path.name)
    return text, encoding


def _refuse_other_script(text: str, file: str) -> None:
    """Western languages have a few accents in a word. Cyrillic or Chinese, misread, has nothing else."""
    runs = list(re.finditer(r"[^\x00-\x7f]+", text))
    words = [run for run in runs if len(set(run[0])) > 3]
    if sum(len(word[0]) for word in words) * 2 > sum(len(run[0]) for run in runs):
        cause = (
            f"the text is not Unicode, and as Windows-1252 it reads “{words[0][0]:.20}”. Choose its encoding"
        )
        fix = "in the upload's preview, or give --encoding, such as cp1251 or gbk (encoding in TableOptions)."
        raise InputError(f"{cause} {fix}", file, text.count("\n", 0, words[0].start()) + 1)


def read_rows(path: Path, options: TableOptions | None = None) -> pl.DataFrame:
    """A table under its header, as trimmed strings. Empty cells are null, and empty rows are left out."""
    options = options or TableOptions()
    return under_header(read_cells(Path(path), options), options)[0]


def under_header(cells: Cells, options: TableOptions) -> tuple[pl.DataFrame, pl.Series]:
    """The rows with their columns named, and the line of each."""
    grid, lines = cells.grid, cells.lines
    if grid.is_empty():
        return pl.DataFrame(schema=dict.fromkeys(distinct_names(options.columns or ()), pl.String)), lines
    if options.columns:
        absent = pl.Series([None] * grid.height, dtype=pl.String)
        columns = grid.get_columns() + [absent] * len(options.columns)
        return pl.DataFrame(dict(zip(distinct_names(options.columns), columns, strict=False))), lines
    used = [column for column in grid if column.null_count() < grid.height]
    names = distinct_names((column[0] for column in used), options.earlier_columns)
    return pl.DataFrame({name: column[1:] for name, column in zip(names, used, strict=True)}), lines[1:]


def parse_table(cells: Cells, file: str, options: TableOptions) -> ParsedTable:
    rows, lines = under_header(cells, options)
    id_column = None if options.uri_template else _id_column(rows, file, options)
    if options.uri_template:
        ids = _fill(options.uri_template, rows, file)
    elif id_column:
        ids = rows[id_column]
    else:
        ids = (pl.int_range(rows.height, eager=True) + options.first_row_number).cast(pl.String)
    identifying = [id_column] if id_column else PLACEHOLDER.findall(options.uri_template or "")
    untouched = [_require(name, rows, file) for name in identifying]
    rows, readings, questions = (
        (rows, [], []) if options.as_typed else respell(rows, lines, untouched, options, cells.separator)
    )
    report = TableReport(
        rows=rows.height,
        columns=rows.columns,
        id_column=id_column,
        repeated_ids=0 if ids.hash().n_unique() == len(ids) else ids.count() - ids.drop_nulls().n_unique(),
        title_rows=cells.title_rows,
        header_row=None if options.columns else next(iter(cells.lines), None),
        separator=cells.separator,
        encoding=cells.encoding,
        sheet=cells.sheet,
        sheets=cells.sheets,
        readings=readings,
    )
    return ParsedTable(rows, ids, lines, report, file, questions)


def remarks(tables: Mapping[str, TableReport], options: TableOptions) -> list[Problem]:
    """What someone who has seen no preview should know about the tables of these files."""
    found = []
    for file, table in tables.items():
        causes = [
            f"cells respelt in “{each.name}”: {each.respelt:,}, such as "
            f"“{each.example[0]}” to {each.example[1]}."
            for each in table.readings
            if each.example
        ]
        known = {name.casefold() for name in table.columns}
        causes += [
            f"has no column “{name}”." for name, _ in options.spellings if name.casefold() not in known
        ]
        if table.encoding == "Windows-1252":
            causes.append("is not Unicode, and was read as Windows-1252. See --encoding if that is wrong.")
        found += [Problem(cause, file) for cause in causes]
    return found


def _find(name: str, rows: pl.DataFrame) -> str | None:
    alike = (column for column in rows.columns if column.casefold() == tidy_name(name).casefold())
    return name if name in rows.columns else next(alike, None)


def _require(name: str, rows: pl.DataFrame, file: str) -> str:
    if found := _find(name, rows):
        return found
    raise InputError(f"has no column “{name}”. Its columns: {', '.join(rows.columns) or 'none'}.", file)


def _id_column(rows: pl.DataFrame, file: str, options: TableOptions) -> str | None:
    if options.id_column is not None:
        return _require(options.id_column, rows, file) if options.id_column else None
    if options.earlier:
        if options.earlier.id_column is None:
            return None
        if found := _find(options.earlier.id_column, rows):
            return found
    words = {name: words_of(name) for name in rows.columns}
    for name in rows.columns:
        if SURE_ID.fullmatch(words[name]) and rows[name].null_count() * 2 <= rows.height:
            return name
    if rows.width < 2:
        return None
    first = rows.to_series()
    # A first column of codes is an id under any header. One of names, dates or amounts is data.
    codes = first.str.contains(r"^\S*(\d|://)\S*$") & ~first.str.contains(r"^-?\d+([.,]\d+|([./-]\d+){2})$")
    likely = [name for name in rows.columns if LIKELY_ID.fullmatch(words[name])]
    if codes.all() and not options.columns:
        likely.insert(0, first.name)
    return next((name for name in likely if rows[name].drop_nulls().n_unique() == rows.height), None)


def _fill(template: str, rows: pl.DataFrame, file: str) -> pl.Series:
    parts = PLACEHOLDER.split(template)
    if len(parts) == 1:
        raise InputError(f"the URI template “{template}” names no {{column}}.", file)
    columns = {name: rows[_require(name, rows, file)] for name in parts[1::2]}
    if PLACEHOLDER.fullmatch(template):
        return columns[parts[1]]
    # What does not make an IRI is an id, and is encoded later as a whole.
    encode = percent_encoded if re.match(r"<?[A-Za-z][\w+.-]*:", template) else lambda cell: cell
    pieces = [encode(pl.lit(columns[part])) if n % 2 else pl.lit(part) for n, part in enumerate(parts)]
    return pl.select(pl.concat_str(pieces)).to_series()


def table_triples(
    table: ParsedTable, base: str, options: TableOptions, on_invalid: Callable[[str, int], None]
) -> Iterator[pl.DataFrame]:
    """One batch of s, p and o for each column."""
    for question in table.questions:
        cause = f"{question.doubt} Choose in the upload's preview, or give {question.option}."
        raise InputError(cause, table.file, question.line)
    id_column = table.report.id_column
    for line in table.lines.filter(table.ids.is_null()):
        where = f" in the column “{id_column}”" if id_column else ""
        on_invalid(f"the row has no id{where}. Fill it in, or choose another id column.", line)
    subjects = table.ids.to_frame("id").select(from_written(pl.col("id"), base)).to_series()

    def triples_of(name: str) -> pl.DataFrame:
        cells = pl.DataFrame({"s": subjects, "o": table.rows[name]}).drop_nulls()
        if options.array_separator and name != id_column:
            values = cells.with_columns(pl.col("o").str.split(options.array_separator)).explode("o")
            cells = values.with_columns(pl.col("o").str.strip_chars()).filter(pl.col("o") != "")
        # Looking for what needs an escape is much faster than replacing nothing.
        plain = not cells["o"].str.contains(r'[\x00-\x1f\x7f"\\\uFFFE\uFFFF]').any()
        term = '"' + pl.col("o") + '"' if plain else literal(pl.col("o"))
        return cells.select("s", p=pl.lit(column_term(name, base)), o=term)

    described = pl.repeat(False, subjects.len(), eager=True)
    for name in table.rows.columns:
        if name != id_column:
            described |= table.rows[name].is_not_null()
            yield triples_of(name)
    if id_column and not described.all():
        # A resource needs a triple, so a row that has nothing else states its id.
        bare = ~pl.col("s").is_in(subjects.filter(described).implode())
        yield triples_of(id_column).filter(bare)
