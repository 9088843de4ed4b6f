import re

from django.db import models
from django.urls import reverse

from workbench.projects.models import Project


class State(models.TextChoices):
    WAITING = "waiting"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"
    CANCELLED = "cancelled"


UNFINISHED = (State.WAITING, State.RUNNING)


class Jobs(models.QuerySet["Job"]):
    def unfinished(self) -> "Jobs":
        return self.filter(state__in=UNFINISHED)


class Job(models.Model):
    """Work for a worker. This row is the truth; the Celery message only says to look at it."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="jobs")
    title = models.TextField()
    function = models.CharField(max_length=200)  # a dotted path
    arguments = models.JSONField(default=dict)
    state = models.CharField(max_length=10, choices=State, default=State.WAITING, db_index=True)
    stage = models.TextField(blank=True)
    progress = models.FloatField(default=0)
    attempts = models.PositiveSmallIntegerField(default=0)
    cancel_requested = models.BooleanField(default=False)
    error = models.TextField(blank=True)
    result_url = models.TextField(blank=True)
    created = models.DateTimeField(auto_now_add=True)
    heartbeat = models.DateTimeField(null=True)
    finished = models.DateTimeField(null=True)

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
    def can_skip_lines(self) -> bool:
        """Whether it failed on a line of a format in which one line is one statement."""
        on_a_line = re.search(r"(?i)\.n[tq](\.gz)?, line \d", self.error)
        return bool(on_a_line) and self.arguments.get("skip_invalid") is False
