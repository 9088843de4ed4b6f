"""Lists of strings that hold each distinct string once, so that work on it is done once."""

import os
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy import sparse

from triples.terms import fold

Integers = NDArray[np.integer[Any]]
Item = TypeVar("Item")
Result = TypeVar("Result")

WORD = r"[\p{L}\p{M}\p{N}]+"
THREADS = min(os.cpu_count() or 1, 4)  # each holds a batch in memory


def threaded(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """NumPy, SciPy and Polars release the interpreter's lock, so threads run side by side."""
    if len(listed := list(items)) < 2:
        return [*map(function, listed)]
    with ThreadPoolExecutor(THREADS) as threads:
        return list(threads.map(function, listed))


def folded(texts: pl.Series) -> pl.Series:
    if texts.str.len_bytes().sum() == texts.str.len_chars().sum():  # ASCII has no accents
        return texts.str.to_lowercase()
    return texts.to_frame().select(fold(pl.first())).to_series()


def encoded(*columns: pl.Series) -> tuple[pl.Series, list[Integers]]:
    """The distinct strings in the order in which they come, and each column as positions in them."""
    strings = pl.concat(columns, rechunk=True).alias("token")
    firsts = _firsts(strings)
    is_first = firsts == np.arange(len(firsts), dtype=np.int32)
    ids = (np.cumsum(is_first, dtype=np.int32) - 1)[firsts]
    return strings.filter(is_first), np.split(ids, np.cumsum([len(each) for each in columns[:-1]], dtype=int))


def _firsts(strings: pl.Series, seed: int = 0) -> Integers:
    """Where each string first comes. Sorting hashes is several times faster than filling a hash table."""
    bits = len(strings).bit_length()
    runs = strings.hash(seed).to_numpy() >> bits << bits | np.arange(len(strings), dtype=np.uint64)
    runs.sort()
    rows = runs.astype(np.int32) & 2**bits - 1
    runs >>= bits
    starts = np.flatnonzero(np.append(len(runs) > 0, runs[1:] != runs[:-1]))
    firsts = np.empty(len(runs), np.int32)
    firsts[rows] = np.repeat(rows[starts], np.diff(starts, append=len(runs)))
    if len(clashes := (strings.gather(firsts) != strings).arg_true().to_numpy()):
        firsts[clashes] = clashes[_firsts(strings.gather(clashes), seed + 1)]
    return firsts


@dataclass(frozen=True, eq=False)
class Bags:
    """Row r has the strings `tokens[ids[offsets[r]:offsets[r + 1]]]`."""

    tokens: pl.Series
    ids: Integers
    offsets: Integers
    parts: tuple["Bags", ...] = ()  # those that it was merged from
    _made: dict[object, "Bags"] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(cls, lists: pl.Series) -> "Bags":
        rows = lists.to_frame("token").with_row_index("row").explode("token").drop_nulls()
        return cls.of_rows(rows["row"].to_numpy(), rows["token"], len(lists))

    @classmethod
    def of_rows(cls, rows: Integers, strings: pl.Series, size: int) -> "Bags":
        """`rows` says whose each string is, ascending."""
        tokens, (ids,) = encoded(strings)
        return cls(tokens, ids, np.append(0, np.cumsum(np.bincount(rows, minlength=size))).astype(np.int32))

    @classmethod
    def of_matrix(cls, tokens: pl.Series, matrix: sparse.csr_array) -> "Bags":
        return cls(tokens, matrix.indices, matrix.indptr)

    @classmethod
    def merged(cls, parts: Sequence["Bags"]) -> "Bags":
        """Each row's strings of all the parts, in their order."""
        tokens, ids = encoded(*(part.tokens for part in parts))
        matrix = sparse.hstack([part.matrix() for part in parts], format="csr")
        return cls(tokens, np.concatenate(ids)[matrix.indices], matrix.indptr, tuple(parts))

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @cached_property
    def counts(self) -> Integers:
        return np.diff(self.offsets)

    @property
    def owners(self) -> NDArray[np.int64]:
        """The row of each of the ids."""
        return np.repeat(np.arange(len(self)), self.counts)

    def matrix(self, columns: Integers | None = None, width: int | None = None) -> sparse.csr_array:
        """A column for each token, or the given column for it."""
        ids = self.ids if columns is None else columns[self.ids]
        shape = len(self), len(self.tokens) if width is None else width
        return sparse.csr_array((np.ones(len(ids), bool), ids, self.offsets), shape)

    def lists(self) -> pl.Series:
        rows = pl.DataFrame({"row": self.owners, "value": self.tokens.gather(self.ids)})
        every = pl.select(row=pl.int_range(len(self)))
        found = every.join(rows.group_by("row").agg("value"), on="row", how="left", maintain_order="left")
        return found["value"].fill_null([])

    def rows(self, chosen: Integers) -> "Bags":
        """With no more tokens than these rows have."""
        matrix = self.matrix()[chosen]
        used = np.bincount(matrix.indices, minlength=len(self.tokens)) > 0
        return Bags.of_matrix(self.tokens, matrix).keeping(used)

    def keeping(self, kept: NDArray[np.bool_]) -> "Bags":
        """Without the other tokens."""
        if kept.all():
            return self
        stays = kept[self.ids]
        return Bags(
            self.tokens.filter(kept),
            (np.cumsum(kept, dtype=np.int32) - 1)[self.ids[stays]],
            np.append(np.int32(0), np.cumsum(stays, dtype=np.int32))[self.offsets],
        )

    def respelt(self, tokens: pl.Series) -> "Bags":
        """With these strings in place of its tokens, one for one. An empty one is dropped."""
        distinct, (ids,) = encoded(tokens)
        return Bags(distinct, ids[self.ids], self.offsets).keeping((distinct != "").to_numpy())

    def split(self, pieces: "Bags") -> "Bags":
        """Sets, in which each token has made way for its row of `pieces`."""
        return Bags.of_matrix(pieces.tokens, self.matrix() @ pieces.matrix())

    @property
    def words(self) -> "Bags":
        """Sets of words. Case, accents and the punctuation inside a word vary most, so they go."""
        return self._once(Bags._words)

    @property
    def trigrams(self) -> "Bags":
        """A row for each token, with its runs of three characters. A space stands before and after it."""
        return self._once(Bags._trigrams)

    def _once(self, make: Callable[["Bags"], "Bags"]) -> "Bags":
        """In Python 3.11 `cached_property` has one lock for all instances, on which threads would block."""
        if make not in self._made:
            self._made[make] = make(self)
        return self._made[make]

    def _words(self) -> "Bags":
        if self.parts:
            words = replace(Bags.merged(threaded(lambda part: part.words, self.parts)), parts=())
            return words.split(words.singly)
        return self.split(Bags.of(folded(self.tokens).str.replace_all(r"['’./-]", "").str.extract_all(WORD)))

    @property
    def singly(self) -> "Bags":
        """A row for each token, with that token."""
        every = np.arange(len(self.tokens) + 1, dtype=np.int32)
        return Bags(self.tokens, every[:-1], every)

    def _trigrams(self) -> "Bags":
        padded = (" " + self.tokens + " ").str.join("").item()
        letters = np.frombuffer(padded.encode("utf-32-le"), np.uint32).astype(np.int64)
        lengths = self.tokens.str.len_chars().to_numpy().astype(np.int32)
        starts = np.arange(lengths.sum()) + 2 * np.repeat(np.arange(len(lengths)), lengths)
        numbers, (ids,) = encoded(pl.Series((letters[:-2] << 42 | letters[1:-1] << 21 | letters[2:])[starts]))
        spelt = ["".join(chr(number >> by & 2**21 - 1) for by in (42, 21, 0)) for number in numbers]
        return Bags(
            pl.Series("token", spelt, pl.String), ids, np.append(0, np.cumsum(lengths)).astype(np.int32)
        )
