"""Streams of bytes, as pieces and back."""

import io
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import IO, Any, TypeVar

PIECE = 1 << 20
THREADS = min(os.cpu_count() or 1, 8)

Result = TypeVar("Result")


class Pieces(io.RawIOBase):
    """An iterator of byte strings as a stream. One read never crosses into the next piece."""

    def __init__(self, pieces: Iterator[bytes]) -> None:
        self._pieces = filter(None, pieces)
        self._rest = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._rest = self._rest or memoryview(next(self._pieces, b""))
        size = min(len(buffer), len(self._rest))
        buffer[:size], self._rest = self._rest[:size], self._rest[size:]
        return size


def pieces_of(stream: IO[bytes]) -> Iterator[bytes]:
    return iter(lambda: stream.read(PIECE), b"")


def joined(pieces: Iterator[bytes]) -> io.BufferedReader:
    return io.BufferedReader(Pieces(pieces))


def in_threads(work: Callable[..., Result], calls: Iterable[tuple[Any, ...]]) -> Iterator[Result]:
    """As `itertools.starmap`, with a few calls made ahead. Results and errors keep their order."""
    pending: deque[Future[Result]] = deque()
    coming = iter(calls)
    with ThreadPoolExecutor(THREADS) as pool:
        while True:
            try:
                pending.append(pool.submit(work, *next(coming)))
            except Exception as end:
                yield from (result.result() for result in pending)
                if isinstance(end, StopIteration):
                    return
                raise
            if len(pending) > THREADS:
                yield pending.popleft().result()
