"""Two real workers, on both set-ups."""

import json
import os
import signal
import subprocess
from pathlib import Path

import pytest

from tests.workbench.installation import eventually, installed

# One process answers all of a test's questions, because Django is slow to start.
CONSOLE = """
import json, sys
from tests.workbench import counting
from workbench.jobs import running
for line in sys.stdin:
    print(json.dumps(eval(line)), flush=True)
"""


@pytest.mark.slow
@pytest.mark.parametrize("on_services", [False, True], ids=["files", "services"])
def test_shards_spread_let_small_jobs_pass_and_outlive_a_worker(tmp_path, on_services):
    root, gate = str(Path(__file__).parents[2]), tmp_path / "gate"
    gate.mkdir()
    with installed(tmp_path / "home", on_services, PYTHONPATH=root, MOORLINE_PRESUMED_DEAD="3") as moorline:
        workers = {moorline.start("worker", "--large", 1).pid for _ in range(2)}
        eventually(lambda: "2 alive" in moorline.run("health", "worker").stdout)
        console = moorline.start(
            "manage", "shell", "-c", CONSOLE, stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )

        def ask(expression):
            print(expression, file=console.stdin, flush=True)
            return json.loads(
                next(line for line in console.stdout if line.strip() and "imported" not in line)
            )

        def start(function, **arguments):
            return ask(f"running.start(Project.objects.create(), '', counting.{function}, **{arguments}).pk")

        def result(job):
            return ask(f"Job.objects.get(pk={job}).result_url")

        large = start("total", numbers=[1, 2, 3, 4, 5, 6], gate=str(gate))
        eventually(lambda: {int(file.suffix[1:]) for file in gate.iterdir()} == workers)
        small = start("nested")
        assert (eventually(lambda: result(small)), result(large)) == ("/1/", "")
        os.kill(workers.pop(), signal.SIGKILL)
        (gate / "open").touch()
        assert eventually(lambda: result(large)) == "/21/"
