"""Runs a command as a whole process, and measures it."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path

MOORLINE = Path(sys.executable).with_name("moorline")
RSS_UNIT = 1 if sys.platform == "darwin" else 1024


@dataclass(frozen=True)
class Measured:
    seconds: float  # on the clock
    cpu_seconds: float  # user and system, over all threads and child processes
    gigabytes: float  # peak resident memory of the largest process
    output: str

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.cpu_seconds:.2f} CPU s, {self.gigabytes:.2f} GB"


def measure(*command: object, environment: Mapping[str, str] | None = None, repeats: int = 1) -> Measured:
    """The fastest of some runs. Raises `CalledProcessError` if one fails."""
    # A child's peak memory starts at its parent's, so a small process stands in between.
    launcher = [sys.executable, "-I", __file__, *map(str, command)]
    variables = {**os.environ, **(environment or {})}
    runs = [Measured(**json.loads(subprocess.check_output(launcher, env=variables))) for _ in range(repeats)]
    return min(runs, key=lambda run: run.seconds)


def _launch(command: list[str]) -> int:
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    seconds, cpu_seconds = time.perf_counter() - start, usage.ru_utime + usage.ru_stime
    print(json.dumps(asdict(Measured(seconds, cpu_seconds, usage.ru_maxrss * RSS_UNIT / 1e9, output))))
    return os.waitstatus_to_exitcode(status)


if __name__ == "__main__":
    sys.exit(_launch(sys.argv[1:]))
