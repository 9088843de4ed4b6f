from datetime import timedelta

import pytest
from django.utils import timezone

from triples.errors import InputError
from workbench.jobs import running
from workbench.jobs.models import Job
from workbench.projects.models import Project


@pytest.fixture
def job_of(curator, monkeypatch):
    def make(function):
        monkeypatch.setattr(running, "import_string", lambda path: function)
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


@pytest.mark.parametrize(("attempts", "state"), [(1, "waiting"), (running.MAX_ATTEMPTS, "failed")])
def test_a_dead_workers_job_is_taken_up_again_a_few_times(job_of, attempts, state):
    job_of(lambda progress: "/")
    Job.objects.update(state="running", attempts=attempts, heartbeat=timezone.now() - timedelta(hours=1))
    running.beat()
    assert Job.objects.get().state == state
