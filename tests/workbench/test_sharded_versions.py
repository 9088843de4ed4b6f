"""Imports and comparisons give the same results in any number of shards, on any number of workers."""

import itertools
import json
from pathlib import Path

import pytest

from tests.workbench import releases
from tests.workbench.installation import eventually, installed
from triples.syntaxes import ntriples
from workbench.changes import comparing
from workbench.datasets.models import Version
from workbench.jobs import running, shards
from workbench.jobs.models import Job


@pytest.fixture
def results(curator, work, settings, monkeypatch):
    monkeypatch.setattr(ntriples, "BLOCK", 2000)

    def in_shards(count):
        settings.SHARDS = count
        dataset = releases.start()
        work()
        return releases.stored(dataset)

    return in_shards


def test_the_number_of_shards_changes_nothing(results, monkeypatch):
    whole, ran = results(1), []
    counts = [whole["summary"][kind] for kind in ("created", "removed", "updated", "moved", "renewed")]
    assert (counts, whole["reports"][1]["problems"][0]["line"]) == ([6, 3, 6, 4, 1], 166)
    run = shards.run
    monkeypatch.setattr(shards, "run", lambda pk: (ran.append(pk), run(pk)))
    assert results(2) == whole
    assert results(5) == whole
    assert len(ran) == 3 * (2 + 5)


def test_workers_that_share_out_resources_differently_are_not_believed(results, monkeypatch):
    whole, changed = results(1), comparing.changed
    monkeypatch.setattr(comparing, "sharing", map(str, itertools.count()).__next__)
    monkeypatch.setattr(comparing, "changed", lambda old, new, part, parts: changed(old, new, 0, parts))
    assert results(2) == whole


def test_an_import_clears_what_its_killed_attempt_left(curator, work):
    releases.start()
    job = Job.objects.get()
    folder = job.project.datasets.get().version_folder(job.arguments["versions"][0][0])
    (folder / ".left.partial").mkdir()
    running.run(job.pk)
    assert Version.objects.get(name="old").folder == folder
    assert sorted(path.name for path in folder.iterdir()) == ["catalogue.parquet", "files", "triples.parquet"]


@pytest.mark.slow
def test_two_workers_on_services_equal_one_process(tmp_path, curator, work):
    dataset = releases.start(releases.BLOCKS_LONG)
    work()
    root = str(Path(__file__).parents[2])
    with installed(tmp_path / "home", True, PYTHONPATH=root, MOORLINE_SHARDS="4") as moorline:
        for _ in range(2):
            moorline.start("worker", "--large", 1)
        eventually(lambda: "2 alive" in moorline.run("health", "worker").stdout)
        output = moorline.run(
            "manage", "shell", "-c", "from tests.workbench import releases; releases.watch()"
        )
    sharded, stored = json.loads(output.stdout.splitlines()[-1])
    assert sharded == ["compare-part", "import-part"]
    assert stored == releases.stored(dataset)
