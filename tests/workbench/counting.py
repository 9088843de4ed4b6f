"""Jobs for the tests of sharding, where a worker can import them."""

import os
import time
from pathlib import Path

from triples.errors import InputError
from workbench.jobs import shards


def total(progress, *, numbers, gate=None):
    parts = shards.count(total, len(numbers), 1)
    calls = [{"numbers": numbers[part::parts], "name": str(part), "gate": gate} for part in range(parts)]
    names = shards.spread("Adding", add, calls, (0.2, 0.8))
    return f"/{sum(int((shards.scratch() / name).read_text()) for name in names)}/"


def add(progress, *, numbers, name, gate):
    if None in numbers:
        raise InputError("no number", "mills.csv")
    progress("Adding", 0.5)
    if gate:
        Path(gate, f"{name}.{os.getpid()}").touch()
        while not Path(gate, "open").exists():
            progress("Adding", 0.5)
            time.sleep(0.05)
    (shards.scratch() / name).write_text(str(sum(numbers)))
    return name


def nested(progress):
    return f"/{shards.count(total, 100, 1)}/"
