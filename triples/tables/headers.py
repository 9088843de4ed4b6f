"""Which row of a table is its header, and what its columns are called."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from statistics import median

Row = Sequence[str | None]

# A header is looked for among this many rows.
DEEPEST = 20


def words_of(header: str) -> str:
    """Lower-case words, as "product id" for productId."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", header).strip().lower()


def tidy_name(cell: str | None) -> str:
    return unicodedata.normalize("NFC", " ".join((cell or "").split()))


def distinct_names(header: Iterable[str | None], earlier: Sequence[str] = ()) -> list[str]:
    """A name for each column. One that differs from an `earlier` one only in case is that one."""
    tidied = [tidy_name(cell) for cell in header]
    known = {name.casefold(): name for name in earlier if name not in tidied}
    names: dict[str, None] = {}
    for number, cell in enumerate(tidied, 1):
        name = stem = (cell if cell in earlier else known.get(cell.casefold(), cell)) or f"column {number}"
        repeat = 1
        while name in names:
            repeat += 1
            name = f"{stem} {repeat}"
        names[name] = None
    return list(names)


def find_header(rows: Sequence[Row], names: Sequence[str]) -> int | None:
    """The number of the row that has most of these names."""
    known = {name.casefold() for name in names}
    for number, row in enumerate(rows[:DEEPEST]):
        if len(known & {tidy_name(cell).casefold() for cell in row}) * 2 > len(known):
            return number
    return None


def count_title_rows(rows: Sequence[Row], earlier: Sequence[str] = ()) -> int:
    """How many of these rows, none of them empty, stand above the header. It may have `earlier` names."""
    if (found := find_header(rows, earlier)) is not None:
        return found
    filled = [sum(bool(cell and cell.strip()) for cell in row) for row in rows]
    usual = median(filled) if filled else 0
    for number, (row, size) in enumerate(zip(rows[:DEEPEST], filled, strict=False)):
        unnamed_index = len(row) == 2 and not row[0]
        if unnamed_index or (size > 1 and size * 2 > usual):
            return number
    return 0
