"""What a process keeps in memory between requests. All of it can be worked out again."""

import copy
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Generic, TypeVar

import numpy as np
import polars as pl
from numpy.typing import NDArray

Value = TypeVar("Value")
Rows = NDArray[np.int64]
Marks = NDArray[np.bool_]  # one for each row of a table

FEW = 1000


@dataclass
class _Slot(Generic[Value]):
    lock: threading.Lock = field(default_factory=threading.Lock)
    held: tuple[Hashable, Value] | None = None  # a stamp and its value
    rows: int = 0


class Recent(Generic[Value]):
    """The values that were last asked for: up to `most` of them, with up to `most_rows` rows in all.

    Unlike `lru_cache`, it works a value out once however many threads want it, and the value for a new
    `stamp` replaces the old one, so that a run of decisions on one result evicts no other.
    """

    def __init__(self, most: int, most_rows: int = 0, rows: Callable[[Value], int] = lambda _: 0) -> None:
        self._most, self._most_rows, self._rows = most, most_rows, rows
        self._slots: OrderedDict[Hashable, _Slot[Value]] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable, make: Callable[[], Value], stamp: Hashable = None) -> Value:
        return self.renew(key, lambda _: make(), stamp)

    def renew(self, key: Hashable, make: Callable[[Value | None], Value], stamp: Hashable) -> Value:
        """As `get`, but `make` is given the outdated value, if there is one."""
        with self._lock:
            slot = self._slots.setdefault(key, _Slot())
            self._slots.move_to_end(key)
        with slot.lock:
            if slot.held is None or slot.held[0] != stamp:
                slot.held = stamp, make(slot.held[1] if slot.held else None)
                slot.rows = self._rows(slot.held[1])
                self._trim()
            return slot.held[1]

    def _trim(self) -> None:
        with self._lock:
            while len(self._slots) > 1 and (
                len(self._slots) > self._most
                or sum(slot.rows for slot in self._slots.values()) > self._most_rows
            ):
                self._slots.popitem(last=False)


class Index:
    """Finds the rows in which a column of strings has given values, at eight bytes a row."""

    # An entry is the upper half of a value's hash, and then its row.
    _ROW = np.uint64(2**32 - 1)

    def __init__(self, table: pl.DataFrame | pl.LazyFrame, column: str | pl.Expr) -> None:
        hashes = table.lazy().select(value=column).select(pl.col("value").hash()).collect().to_series()
        self._entries = hashes.to_numpy() & ~self._ROW | np.arange(hashes.len(), dtype=np.uint64)
        self._entries.sort()

    def __len__(self) -> int:
        return len(self._entries)

    def candidates(self, values: pl.Series) -> Rows:
        """In order, every row that has one of the values and, rarely, one that only hashes alike."""
        lowest = np.unique(values.cast(pl.String).drop_nulls().hash().to_numpy() & ~self._ROW)
        starts = self._entries.searchsorted(lowest)
        sizes = self._entries.searchsorted(lowest | self._ROW, side="right") - starts
        places = np.arange(sizes.sum()) + np.repeat(starts - (sizes.cumsum() - sizes), sizes)
        return np.sort((self._entries[places] & self._ROW).astype(np.int64))


class Indexed:
    """A table in memory, whose columns are indexed as they are first searched."""

    def __init__(self, table: pl.DataFrame) -> None:
        self.table = self._original = table.rechunk()
        self._indexes: Recent[Index] = Recent(table.width)
        self._texts: Recent[pl.Series] = Recent(1)

    def __len__(self) -> int:
        return self.table.height

    def rows(self, **wanted: pl.Series) -> Rows:
        """In order, the rows in which any of the named columns has one of its values."""
        return reduce(np.union1d, (self._rows(column, values) for column, values in wanted.items()))

    def near(self, **wanted: pl.Series) -> Rows:
        """Quicker than `rows`, where a row too many does no harm."""
        return reduce(np.union1d, (self._candidates(column, values) for column, values in wanted.items()))

    def having(self, **wanted: pl.Series) -> pl.DataFrame:
        return self.table[self.rows(**wanted)]

    def covering(self, column: str, values: pl.Series) -> pl.DataFrame:
        """At least the rows that have the values, for a join with them."""
        values = values.drop_nulls()
        return self.table if self._are_many(values) else self.having(**{column: values})

    def _are_many(self, values: pl.Series) -> bool:
        """Whether it is quicker to go through every row than to look them up."""
        return len(values) > max(len(self) // 10, FEW)

    def _rows(self, column: str, values: pl.Series) -> Rows:
        if self._are_many(values):
            return np.flatnonzero(
                self.table[column].is_in(values.cast(pl.String).implode()).fill_null(False).to_numpy()
            )
        rows = self._candidates(column, values)
        return rows.compress(
            self.table[column].gather(rows).is_in(values.cast(pl.String).implode()).to_numpy()
        )

    def _candidates(self, column: str, values: pl.Series) -> Rows:
        index = self._indexes.get(column, lambda: Index(self._original, column))
        return np.append(index.candidates(values), np.arange(len(index), len(self)))

    def containing(self, words: Sequence[str], *columns: str) -> Marks:
        """The rows in which each word stands in one of the columns, in any letter case."""
        marks = np.ones(len(self), bool)
        if words:
            # One long text a row is searched several times faster than its parts.
            text = _caseless(pl.concat_str(columns, separator=" ", ignore_nulls=True))
            texts = self._texts.get(columns, lambda: self._original.select(text).to_series())
            texts = pl.concat([texts, self.table.slice(len(texts)).select(text).to_series()])
            for word in sorted(words, key=len, reverse=True):
                found = texts.str.contains(pl.select(_caseless(pl.lit(word))).item(), literal=True)
                marks[marks], texts = found.to_numpy(), texts.filter(found)
        return marks

    def revised(self, table: pl.DataFrame) -> "Indexed":
        """With the same indexes, for a table that has more rows at its end or differs in other columns."""
        revised = copy.copy(self)
        revised.table = table
        return revised

    def patched(self, rows: Rows, patch: pl.DataFrame, *columns: str) -> "Indexed":
        """With these columns of these rows taken from the patch. Its further rows are appended."""
        table = self.table.with_columns(
            self._column(name, patch.schema[name]).scatter(rows, patch[name].head(len(rows)))
            for name in columns
        )
        more = patch.slice(len(rows))
        return self.revised(pl.concat([table, more], how="diagonal", rechunk=True) if len(more) else table)

    def _column(self, name: str, kind: pl.DataType) -> pl.Series:
        if name in self.table:
            return self.table[name].clone()
        return pl.Series(name, dtype=kind).clear(len(self))


def _caseless(text: pl.Expr) -> pl.Expr:
    """Both ways, since some letters have two small forms, as sigma has, and some have two capitals."""
    return text.str.to_lowercase().str.to_uppercase()
