"""What was understood of a table. It is shown to the user, and guides the reading of the next version."""

from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any


class Spelling(StrEnum):
    TEXT = "text"
    POINT = "decimal-point"
    COMMA = "decimal-comma"
    DAY_FIRST = "day-first"
    MONTH_FIRST = "month-first"


@dataclass(frozen=True, kw_only=True)
class ColumnReport:
    name: str
    kind: str = "text"  # or id, code, number or date
    spelling: str | None = None  # None if no cell depends on it
    respelt: int = 0  # cells
    example: tuple[str, str] | None = None  # as typed, and as read
    currency: str | None = None  # the sign that was left out
    decimals: int | None = None  # to how many places numbers are padded with zeros; None if unevenly


@dataclass(frozen=True, kw_only=True)
class TableReport:
    rows: int
    columns: list[str]
    id_column: str | None  # None if the rows are numbered, or named by a template
    repeated_ids: int  # rows that have the id of an earlier one
    title_rows: int
    header_row: int | None = None  # its line in the file
    separator: str | None
    encoding: str | None
    sheet: str | None
    sheets: list[str]
    readings: list[ColumnReport] = field(default_factory=list)

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> "TableReport":
        readings = [ColumnReport(**each) for each in fields.get("readings", [])]
        return replace(cls(**fields), readings=readings)
