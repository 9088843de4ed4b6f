import os
from datetime import timedelta
from pathlib import Path

import polars as pl
import pytest
from django.utils import timezone

from triples.errors import InputError
from workbench.disk import DISK_FULL, locked
from workbench.jobs import running, watch
from workbench.jobs.models import Job
from workbench.projects.models import Project


@pytest.fixture
def job_of(curator, monkeypatch):
    def make(function):
        monkeypatch.setattr(running, "function_of", lambda path: function)
        return running.start(Project.objects.create(name="Mills"), "Count mills", function)

    return make


def ran(job):
    running.run(job.pk)
    job.refresh_from_db()
    return job


def test_the_page_shows_stage_and_progress(job_of, curator):
    def count(progress):
        progress("Counting wheels", 0.25)
        pages.append(curator.get(job.get_absolute_url()).text)
        return "/result/"

    pages, job = [], job_of(count)
    assert (ran(job).state, job.result_url) == ("done", "/result/")
    assert "Counting wheels" in pages[0]
    assert "25%" in pages[0]


def test_a_second_message_runs_nothing(job_of):
    job = job_of(lambda progress: "/")
    assert ran(ran(job)).attempts == 1


def test_cancelling_stops_a_running_job_and_it_can_run_again(job_of, curator):
    def count(progress):
        if not reached:
            curator.post(f"/jobs/{job.pk}/cancel/")
        reached.append("before")
        progress("Counting", 0.5)
        reached.append("after")
        return "/"

    reached, job = [], job_of(count)
    assert (ran(job).state, reached) == ("cancelled", ["before"])
    curator.post(f"/jobs/{job.pk}/retry/")
    assert ran(job).state == "done"


def test_a_job_cancelled_while_waiting_never_starts(job_of):
    job = job_of(lambda progress: "/")
    running.cancel(job)
    assert (ran(job).state, job.attempts) == ("cancelled", 0)


def test_bad_input_fails_a_job_in_plain_words(job_of):
    def count(progress):
        raise InputError("no wheel", "mills.ttl", 4)

    assert ran(job_of(count)).error == "mills.ttl, line 4: no wheel"


def silent_for(**time):
    return {"state": "running", "heartbeat": timezone.now() - timedelta(**time)}


@pytest.mark.parametrize(("attempts", "state"), [(1, "waiting"), (watch.MAX_ATTEMPTS, "failed")])
def test_a_dead_workers_job_is_taken_up_again_a_few_times(job_of, attempts, state):
    job_of(lambda progress: "/")
    Job.objects.update(attempts=attempts, **silent_for(minutes=1))
    watch.recover()
    assert Job.objects.get().state == state


@pytest.mark.parametrize(("minutes", "state"), [(1, "running"), (60, "failed")])
def test_a_silent_worker_that_lives_never_shares_its_job(job_of, minutes, state):
    job = job_of(lambda progress: "/")
    Job.objects.update(attempts=1, **silent_for(minutes=minutes))
    with locked(job.lock):
        watch.recover()
        assert (ran(job).state, job.attempts) == (state, 1)


def test_a_job_does_not_run_again_before_its_last_attempt_has_let_go(job_of):
    job = job_of(lambda progress: "/")
    with locked(job.lock):
        assert ran(job).state == "waiting"


def test_a_lost_message_is_sent_again_once(job_of, monkeypatch):
    job, sent = job_of(lambda progress: "/"), []
    monkeypatch.setattr(running.messages, "send", sent.append)
    watch.remind()
    assert sent == []
    Job.objects.update(heartbeat=timezone.now() - timedelta(minutes=1))
    watch.remind()
    watch.remind()
    assert sent == [job.pk]


def test_a_job_says_so_when_no_worker_runs(job_of, curator):
    url = job_of(lambda progress: "/").get_absolute_url()
    Job.objects.update(created=timezone.now() - timedelta(minutes=1))
    assert "No worker is running" in curator.get(url).text
    watch.show_life("worker")
    assert "No worker is running" not in curator.get(url).text


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="this system has no /dev/full")
@pytest.mark.parametrize("write", [pl.DataFrame.write_parquet, lambda rows, path: rows.lazy().sink_csv(path)])
def test_a_full_disk_fails_a_job_in_plain_words(job_of, write):
    job = job_of(lambda progress: write(pl.DataFrame({"wheels": range(100_000)}), "/dev/full"))
    assert (ran(job).state, job.error) == ("failed", DISK_FULL)


def test_the_sweep_takes_only_what_is_left_over(job_of, tmp_path):
    waiting, ended = job_of(lambda progress: "/"), ran(job_of(lambda progress: "/"))
    old, new = tmp_path / "tmp" / "old", tmp_path / "tmp" / "new"
    for folder in (waiting.scratch, ended.scratch, old, new):
        folder.mkdir(parents=True)
    os.utime(old, (0, 0))
    watch.sweep()
    assert [path.exists() for path in (waiting.scratch, ended.scratch, old, new)] == [
        True,
        False,
        False,
        True,
    ]
    assert list((tmp_path / "locks").iterdir()) == []
