"""The options that say how to read a table."""

from typing import Annotated, Any, Literal

from typer import Option

TABLES = "Tables"


def _option(metavar: str, help: str) -> Any:
    return Option(metavar=metavar, help=help, rich_help_panel=TABLES)


IdColumn = Annotated[
    str | None, _option("NAME", "The id column, if not the detected one. '' numbers the rows.")
]
Sheet = Annotated[str | None, _option("NAME", "A workbook's sheet, if not the first.")]
Separator = Annotated[str | None, _option("SIGN", "What separates cells, if not the detected sign.")]
HeaderRow = Annotated[int | None, _option("N", "The line of the header, if not the detected one.")]
Encoding = Annotated[str | None, _option("NAME", "For a table that is not Unicode, such as cp1251 or gbk.")]
DateOrder = Annotated[
    Literal["day-first", "month-first"] | None,
    Option(help="How to read 01/02/2024, where its column does not show it.", rich_help_panel=TABLES),
]
DecimalMark = Annotated[
    Literal["point", "comma"] | None,
    Option(help="How to read 1,234 and 1.234, where their column does not show it.", rich_help_panel=TABLES),
]
Columns = Annotated[
    list[str] | None,
    _option("NAME=HOW", "Read a column as text, decimal-point, decimal-comma, day-first or month-first."),
]


def spellings(columns: list[str] | None) -> tuple[tuple[str, str], ...]:
    from triples import InputError

    for given in columns or []:
        if "=" not in given:
            raise InputError(f"a column's spelling is given as NAME=HOW, such as price=text, not “{given}”.")
    pairs = (given.rpartition("=") for given in columns or [])
    return tuple((name.strip(), how.strip()) for name, _, how in pairs)
