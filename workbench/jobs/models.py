import re
import uuid
from pathlib import Path

from django.conf import settings
from django.db import models
from django.db.models import Exists, OuterRef, Q
from django.urls import reverse
from django.utils import timezone

from workbench.jobs.names import stored_as
from workbench.projects.models import Project


class State(models.TextChoices):
    WAITING = "waiting"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"
    CANCELLED = "cancelled"


UNFINISHED = (State.WAITING, State.RUNNING)


def new_key() -> str:
    return uuid.uuid4().hex


class Work(models.Model):
    """A call for a worker to make. The row is the truth; a Celery message only says to look at it."""

    function = models.CharField(max_length=200)  # a dotted path
    arguments = models.JSONField(default=dict)
    state = models.CharField(max_length=10, choices=State, default=State.WAITING, db_index=True)
    progress = models.FloatField(default=0)
    attempts = models.PositiveSmallIntegerField(default=0)
    # The last sign of life: of its worker while it runs, and of its message while it waits.
    heartbeat = models.DateTimeField(null=True)

    class Meta:
        abstract = True

    @property
    def lock(self) -> str:
        """The name of the lock that its worker holds."""
        return f"{self._meta.model_name}-{self.pk}"


class Jobs(models.QuerySet["Job"]):
    def unfinished(self) -> "Jobs":
        return self.filter(state__in=UNFINISHED)

    def named(self, name: str) -> "Jobs":
        return self.filter(function__in=stored_as(name))

    def ready(self) -> "Jobs":
        """Those that a worker can start or go on with."""
        awaited = Shard.objects.filter(job=OuterRef("pk"), state__in=UNFINISHED)
        return self.filter(Q(state=State.WAITING) | Q(~Exists(awaited), state=State.RUNNING, paused=True))

    def in_hand(self) -> "Jobs":
        return self.filter(state=State.RUNNING, paused=False)


class Job(Work):
    project = models.ForeignKey(Project, models.CASCADE, related_name="jobs")
    title = models.TextField()
    stage = models.TextField(blank=True)
    cancel_requested = models.BooleanField(default=False)
    error = models.TextField(blank=True)
    result_url = models.TextField(blank=True)
    created = models.DateTimeField(auto_now_add=True)
    finished = models.DateTimeField(null=True)
    paused = models.BooleanField(default=False)  # for its shards, or for its turn among large jobs
    most_shards = models.PositiveSmallIntegerField(default=0)  # 0 until it proves to be large
    key = models.CharField(max_length=32, default=new_key)  # names its scratch folder

    objects = Jobs.as_manager()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("jobs:job", args=[self.pk])

    @property
    def is_unfinished(self) -> bool:
        return self.state in UNFINISHED

    @property
    def lacks_worker(self) -> bool:
        """Whether it has waited for longer than a worker needs to start, and there is none."""
        overdue = self.is_unfinished and timezone.now() - self.created > settings.PRESUMED_DEAD
        return overdue and not Process.objects.alive(Role.WORKER).exists()

    @property
    def scratch(self) -> Path:
        return Path(settings.HOME, "scratch", self.key)

    @property
    def can_skip_lines(self) -> bool:
        """Whether it failed on a line of a format in which one line is one statement."""
        on_a_line = re.search(r"(?i)\.n[tq](\.\w+)*, line \d", self.error)
        return bool(on_a_line) and self.arguments.get("skip_invalid") is False


class Shards(models.QuerySet["Shard"]):
    def ready(self) -> "Shards":
        return self.filter(state=State.WAITING)

    def in_hand(self) -> "Shards":
        return self.filter(state=State.RUNNING)


class Shard(Work):
    """A part of one step of a large job. It is deleted when the job ends."""

    job = models.ForeignKey(Job, models.CASCADE, related_name="shards")
    step = models.TextField()
    start = models.FloatField()  # the job's progress before the step
    end = models.FloatField()  # and after it
    result = models.JSONField(null=True)

    objects = Shards.as_manager()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"{self.step}, shard {self.pk}"


class Role(models.TextChoices):
    WORKER = "worker"
    BEAT = "beat"


class Processes(models.QuerySet["Process"]):
    def alive(self, role: Role) -> "Processes":
        return self.filter(role=role, heartbeat__gt=timezone.now() - settings.PRESUMED_DEAD)


class Process(models.Model):
    """A worker or scheduler that has shown life lately."""

    role = models.CharField(max_length=10, choices=Role)
    host = models.TextField()
    pid = models.PositiveIntegerField()
    heartbeat = models.DateTimeField()

    objects = Processes.as_manager()

    def __str__(self) -> str:
        return f"{self.role} {self.pid} on {self.host}"
