import json
import subprocess
from pathlib import Path

import pytest

from tests.workbench import sharded_links
from tests.workbench.installation import eventually, installed
from workbench.jobs import running, shards
from workbench.jobs.models import Job, Shard


@pytest.mark.parametrize("count", [2, 3])
def test_shards_give_the_links_of_one_process_even_if_each_runs_twice(curator, settings, count):
    settings.SHARDS = count
    job, steps = sharded_links.start(300), set()
    while Job.objects.ready():
        running.run(job)
        for shard in list(Shard.objects.ready().reverse()):
            steps.add((shard.step, shard.pk))
            for _ in range(2):  # as if its worker had died just before it could say so
                Shard.objects.filter(pk=shard.pk).update(state="waiting")
                shards.run(shard.pk)
    assert sorted(step for step, _ in steps) == ["Preparing"] * 2 + ["Scoring"] * 2 * count
    assert sharded_links.stored(job) == sharded_links.in_one_process(job)


@pytest.mark.slow
def test_two_workers_on_services_give_the_links_of_one_process(tmp_path):
    root = str(Path(__file__).parents[2])
    with installed(tmp_path, True, PYTHONPATH=root, MOORLINE_SHARDS="4") as moorline:
        for _ in range(2):
            moorline.start("worker", "--large", 1, stdout=subprocess.DEVNULL)
        eventually(lambda: "2 alive" in moorline.run("health", "worker").stdout)
        script = "from tests.workbench import sharded_links; sharded_links.main()"
        done = moorline.run("manage", "shell", "-c", script)
        assert done.returncode == 0, done.stderr
        found = json.loads(done.stdout.splitlines()[-1])
    assert found["most_at_once"] == 2
    assert found["stored"] == found["in_one_process"]
