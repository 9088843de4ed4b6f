"""What computing a delta cost."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

PHASES = ("diff", "prune", "infer")


@dataclass(frozen=True)
class Figures:
    """These figures say how large a delta under RDFS is, and what it took to work out."""

    removed: int
    added: int
    # Triples used in reasoning: the premises going forward, and the triples to check going backward.
    reasoned: int
    seconds: dict[str, float]  # by phase, on the clock
    cpu_seconds: dict[str, float]  # by phase, of the whole process


@dataclass(frozen=True)
class Stopwatch:
    seconds: dict[str, float] = field(default_factory=lambda: dict.fromkeys(PHASES, 0.0))
    cpu_seconds: dict[str, float] = field(default_factory=lambda: dict.fromkeys(PHASES, 0.0))

    @contextmanager
    def timing(self, phase: str) -> Iterator[None]:
        clock, cpu = time.perf_counter(), time.process_time()
        yield
        self.seconds[phase] = self.seconds.get(phase, 0) + time.perf_counter() - clock
        self.cpu_seconds[phase] = self.cpu_seconds.get(phase, 0) + time.process_time() - cpu
