"""Streaming statements into one Parquet table that holds each triple once, in the order it first came."""

import queue
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

import polars as pl
from polars.io.plugins import register_io_source

from triples.blanks.labelling import label_blanks, set_apart
from triples.files.opening import workspace, writing
from triples.terms import FINGERPRINT, HAS_BLANK, SCHEMA, SPO

Append = Callable[[pl.DataFrame], None]
ROW = pl.col("row")


def scan(table: Path) -> pl.LazyFrame:
    """A stored table. Its path is taken as it is, never as a pattern."""
    return pl.scan_parquet(table, glob=False)


def together(parts: Iterable[pl.LazyFrame]) -> pl.DataFrame:
    """A lazy `concat` reads its parts in turn, and keeps their common source in memory meanwhile."""
    return pl.concat(pl.collect_all(parts))


@contextmanager
def appending(path: Path, schema: pl.Schema) -> Iterator[Append]:
    """A function that adds rows to a new Parquet file. Polars only pulls rows, so it writes in a thread."""
    waiting: queue.Queue[pl.DataFrame | None] = queue.Queue(2)

    def batches(*pushdowns: object) -> Iterator[pl.DataFrame]:
        while (batch := waiting.get()) is not None:
            yield batch

    def offer(batch: pl.DataFrame | None) -> None:
        while not written.done():
            with suppress(queue.Full):
                return waiting.put(batch, timeout=0.1)
        with suppress(queue.Full):
            waiting.put_nowait(None)  # the writing failed, but `batches` may still be waiting
        return written.result()

    with ThreadPoolExecutor(1) as thread:
        rows = register_io_source(batches, schema=schema)
        written = thread.submit(lambda: rows.sink_parquet(path, compression="lz4"))
        try:
            yield offer
        finally:
            offer(None)
        written.result()


class Draft:
    """A table in the making. Triples with blank nodes wait aside, since their labels depend on them all."""

    def __init__(self, folder: Path, append: Append) -> None:
        self.statements = 0
        self._folder, self._append = folder, append
        self._fingerprints = pl.Series(dtype=pl.UInt64)  # of the rows appended
        self._void = pl.Series(dtype=pl.UInt32)  # the numbers of those that were taken back
        self._blank: list[Path] = []

    def add(self, batches: Iterable[pl.DataFrame]) -> None:
        """Add one source, whose blank nodes are its own. If reading it fails, it has added nothing."""
        start, statements, mark = len(self._fingerprints), 0, str(len(self._blank))
        aside: list[Path] = []
        try:
            for batch in batches:
                statements += batch.height
                if (has_blank := batch.select(HAS_BLANK).to_series()).any():
                    aside.append(self._folder / f"blank.{mark}.{len(aside)}.parquet")
                    set_apart(batch.filter(has_blank).lazy(), mark).sink_parquet(aside[-1], compression="lz4")
                    batch = batch.filter(~has_blank)
                self._append(batch)
                self._fingerprints.append(batch.select(FINGERPRINT).to_series())
        except Exception:
            self._void.append(pl.int_range(start, len(self._fingerprints), dtype=pl.UInt32, eager=True))
            raise
        self.statements += statements
        self._blank += aside

    def add_blank_nodes(self) -> None:
        if self._blank:
            blank = pl.concat(map(scan, self._blank)).unique()
            # Sorted, because it is chance which of two identical components gets which label.
            self._append(label_blanks(blank.collect()).sort(SPO))

    def surplus(self, rows: pl.LazyFrame) -> pl.Series:
        """The numbers of the rows to drop. Equal fingerprints only say which rows to compare."""
        ordered = self._fingerprints.to_numpy(writable=True)
        ordered.sort()
        repeated = pl.Series(ordered[1:][ordered[1:] == ordered[:-1]])
        if repeated.is_empty():
            return self._void
        suspects = rows.filter(FINGERPRINT.is_in(repeated.implode()), ~ROW.is_in(self._void.implode()))
        again = suspects.collect().filter(~pl.struct(SPO).is_first_distinct())
        return pl.concat([self._void, again["row"]])


@contextmanager
def drafting(table: Path) -> Iterator[Draft]:
    """The Parquet file `table` appears if the block succeeds."""
    with writing(table) as partial, workspace(table) as folder:
        written = Path(folder, "draft.parquet")
        with appending(written, SCHEMA) as append:
            yield (draft := Draft(Path(folder), append))
        rows = scan(written).with_row_index("row")
        if (surplus := draft.surplus(rows)).is_empty():
            written.replace(partial)
        else:
            rows.filter(~ROW.is_in(surplus.implode())).drop("row").sink_parquet(partial, compression="lz4")
