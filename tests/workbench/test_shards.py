from datetime import timedelta

import pytest
from django.utils import timezone

from tests.workbench import counting
from workbench.jobs import running, shards, watch
from workbench.jobs.models import Job, Process, Shard
from workbench.projects.models import Project


def started(function=counting.total, **arguments):
    return running.start(Project.objects.create(name="Mills"), "Count", function, **arguments)


@pytest.fixture
def split(curator, settings):
    """A job that has paused for its four shards."""
    settings.SHARDS = 4

    def start(*numbers):
        job = started(numbers=numbers)
        running.run(job.pk)
        running.run(job.pk)
        return job, list(job.shards.values_list("pk", flat=True))

    return start


def test_progress_adds_up_and_the_job_goes_on_after_the_last_shard(split):
    job, parts = split(1, 2, 3, 4, 5)
    for part in parts[:3]:
        shards.run(part)
    running.run(job.pk)
    job.refresh_from_db()
    assert (job.state, job.progress) == ("running", pytest.approx(0.2 + 0.6 * 2.5 / 4))
    shards.run(parts[3])
    running.run(job.pk)
    job.refresh_from_db()
    assert (job.result_url, job.attempts, job.scratch.exists(), job.shards.count()) == ("/15/", 1, False, 0)


@pytest.mark.parametrize(("workers", "most"), [(1, 1), (2, 4), (3, 6)])
def test_the_number_of_shards_follows_the_workers(curator, workers, most):
    for pid in range(workers):
        Process.objects.create(role="worker", host="here", pid=pid, heartbeat=timezone.now())
    job = started(numbers=list(range(10)))
    running.run(job.pk)
    running.run(job.pk)
    assert job.shards.count() == most


def test_a_function_that_another_job_calls_stays_whole(split, work):
    started(counting.nested)
    work()
    assert Job.objects.get().result_url == "/1/"


def test_a_failed_shard_fails_the_job_with_its_words(split, work):
    job, parts = split(1, None, 3, 4)
    shards.run(parts[1])
    job.refresh_from_db()
    assert (job.state, job.error, job.shards.count()) == ("failed", "mills.csv: no number", 0)


def test_cancelling_stops_every_shard_and_the_job_can_run_again(split, work):
    job, parts = split(1, 2, 3, 4)
    shards.run(parts[0])
    running.cancel(job)
    shards.run(parts[1])
    job.refresh_from_db()
    assert (job.state, job.scratch.exists()) == ("cancelled", False)
    running.retry(job)
    work()
    assert Job.objects.get().result_url == "/10/"


def test_only_the_shard_of_a_dead_worker_is_run_again(split):
    _, parts = split(1, 2, 3, 4)
    for part in parts[1:]:
        shards.run(part)
    Shard.objects.filter(pk=parts[0]).update(state="running", heartbeat=timezone.now() - timedelta(minutes=1))
    watch.recover()
    assert [shard.pk for shard in Shard.objects.ready()] == parts[:1]
