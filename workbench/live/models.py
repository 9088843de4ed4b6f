from datetime import datetime, timedelta

from django.db import models
from django.urls import reverse

from triples.remote.endpoints import Endpoint
from triples.remote.outbound import Auth
from workbench.datasets.models import Dataset, Version
from workbench.jobs.models import Job
from workbench.links.models import LinkTask


class Kind(models.TextChoices):
    FILE = "file", "A file at a URL"
    ENDPOINT = "endpoint", "A SPARQL endpoint"


class Every(models.IntegerChoices):
    """Minutes between pulls."""

    NEVER = 0, "Only when asked"
    HOUR = 60, "Every hour"
    DAY = 24 * 60, "Every day"
    WEEK = 7 * 24 * 60, "Every week"


class LiveSource(models.Model):
    """Where a dataset's next versions come from."""

    dataset = models.OneToOneField(Dataset, models.CASCADE, related_name="live")
    kind = models.CharField(max_length=10, choices=Kind, default=Kind.FILE)
    url = models.TextField()  # fit to show
    graph = models.TextField(blank=True)
    every = models.PositiveIntegerField(choices=Every, default=Every.NEVER)
    page_size = models.PositiveIntegerField(default=1000)
    pause = models.PositiveIntegerField(default=0)  # milliseconds
    retries = models.PositiveIntegerField(default=3)
    retry_pause = models.PositiveIntegerField(default=1000)

    # These three go to the source, and nowhere else.
    login = models.TextField(blank=True)
    password = models.TextField(blank=True)
    keys = models.TextField(blank=True)  # secret query parameters

    # With a task, only what its rule needs of the data source `source_id` is fetched.
    task = models.ForeignKey(LinkTask, models.SET_NULL, null=True, related_name="live_sources")
    source_id = models.TextField(blank=True)
    patterns = models.JSONField(default=list)

    # The last pull.
    started = models.DateTimeField(null=True)
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")
    version = models.ForeignKey(Version, models.SET_NULL, null=True, related_name="+")  # if it made one

    def __str__(self) -> str:
        return self.url

    def get_absolute_url(self) -> str:
        return reverse("live:source", args=[self.dataset_id])

    @property
    def has_credentials(self) -> bool:
        return bool(self.login or self.password or self.keys)

    @property
    def next_pull(self) -> datetime | None:
        return self.started + timedelta(minutes=self.every) if self.every and self.started else None

    def address(self) -> str:
        """The URL with its keys."""
        url = self.url.partition("#")[0]
        return f"{url}{'&' if '?' in url else '?'}{self.keys}" if self.keys else url

    def auth(self) -> Auth | None:
        return (self.login, self.password) if self.login or self.password else None

    def endpoint(self) -> Endpoint:
        return Endpoint(
            self.address(),
            graph=self.graph or None,
            page_size=self.page_size,
            pause=self.pause / 1000,
            retries=self.retries,
            retry_pause=self.retry_pause / 1000,
            auth=self.auth(),
        )
