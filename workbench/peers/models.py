import hashlib
from pathlib import Path
from urllib.parse import urlsplit

import polars as pl
from django.db import models
from django.urls import reverse
from django.utils import timezone

from triples.reading import scan
from workbench.changes.models import Comparison
from workbench.datasets.models import Dataset, Version
from workbench.jobs.models import Job
from workbench.linksets.models import Linkset
from workbench.projects.models import Project

LINKS = pl.Schema(
    {"source": pl.String(), "link_type": pl.String(), "target": pl.String(), "watch": pl.List(pl.String)}
)


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def table(project: Project, key: str) -> Path:
    return project.folder / "peers" / f"{key}.parquet"


def _links(path: Path) -> pl.DataFrame:
    return scan(path).collect() if path.exists() else pl.DataFrame(schema=LINKS)


class Feed(models.Model):
    """The numbered changes of a dataset. They are only ever appended."""

    dataset = models.OneToOneField(Dataset, models.CASCADE)
    version = models.ForeignKey(Version, models.RESTRICT, related_name="+")  # that the changes lead to
    latest = models.PositiveBigIntegerField(default=0)
    stamp = models.TextField(blank=True)  # of the runs and decisions that the changes take in

    def __str__(self) -> str:
        return f"Changes of {self.dataset}"


class Batch(models.Model):
    """The changes of one comparison, or corrections to the moves of earlier ones."""

    feed = models.ForeignKey(Feed, models.CASCADE, related_name="batches")
    comparison = models.ForeignKey(Comparison, models.SET_NULL, null=True, related_name="+")
    key = models.CharField(max_length=32)  # names its file
    first = models.PositiveBigIntegerField()
    last = models.PositiveBigIntegerField()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"Changes {self.first} to {self.last}"

    def changes(self) -> pl.LazyFrame:
        return scan(table(self.feed.dataset.project, self.key))


class Outbox(models.Model):
    """Where messages for one peer go, and how that has been going."""

    url = models.TextField(blank=True)
    token = models.TextField(blank=True)  # the peer's, which has to be sent and so cannot be hashed
    failures = models.PositiveIntegerField(default=0)  # in a row
    due = models.DateTimeField(default=timezone.now)
    error = models.TextField(blank=True)

    def __str__(self) -> str:
        return urlsplit(self.url).netloc.rpartition("@")[2]


class Outgoing(models.Model):
    """A message that the peer has yet to acknowledge."""

    outbox = models.ForeignKey(Outbox, models.CASCADE, related_name="waiting")
    action = models.CharField(max_length=40)
    body = models.BinaryField()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.action


class Grant(models.Model):
    """The target's side: a dataset that is open to one linkset of a peer."""

    feed = models.ForeignKey(Feed, models.CASCADE, related_name="grants")
    name = models.CharField(max_length=200)
    token_hash = models.CharField(max_length=64, unique=True)
    revoked = models.BooleanField(default=False)
    outbox = models.OneToOneField(Outbox, models.RESTRICT)
    link_count = models.PositiveIntegerField(default=0)
    heard = models.DateTimeField(null=True)
    back_links = models.ForeignKey(Linkset, models.SET_NULL, null=True, related_name="+")

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("peers:grant", args=[self.pk])

    @property
    def path(self) -> Path:
        return table(self.feed.dataset.project, f"incoming-{self.token_hash[:32]}")

    def links(self) -> pl.DataFrame:
        return _links(self.path)


class Receipt(models.Model):
    """A message that has been acted on."""

    grant = models.ForeignKey(Grant, models.CASCADE, related_name="receipts")
    message = models.CharField(max_length=64)  # the digest of its id

    class Meta:
        constraints = [models.UniqueConstraint(fields=["grant", "message"], name="one_receipt_of_a_message")]

    def __str__(self) -> str:
        return self.message


class Connection(models.Model):
    """The source's side: a linkset, and the peer that publishes the dataset that it points into."""

    linkset = models.OneToOneField(Linkset, models.CASCADE)
    outbox = models.OneToOneField(Outbox, models.RESTRICT)
    endpoint = models.TextField(blank=True)  # ours; without one, nothing is subscribed to
    callback_token = models.CharField(max_length=64)
    poll_minutes = models.PositiveIntegerField(default=0)  # 0 is never
    next_poll = models.DateTimeField(null=True, default=timezone.now)
    published = models.CharField(max_length=32, blank=True)  # names the file of the links that were sent
    published_of = models.TextField(blank=True)  # the revision and the decisions that they are of
    known = models.PositiveBigIntegerField(default=0)  # the highest sequence number that we have heard of
    applied = models.PositiveBigIntegerField(default=0)  # to our copy of the dataset
    repaired = models.PositiveBigIntegerField(default=0)  # and to the links
    corrections = models.JSONField(default=list)  # old, new and whether it moved: for the links to follow
    warning = models.TextField(blank=True)
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")
    failed_jobs = models.PositiveIntegerField(default=0)  # in a row

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return str(self.outbox)

    @property
    def is_due(self) -> bool:
        return not self.published or bool(self.next_poll and self.next_poll <= timezone.now())

    def links(self) -> pl.DataFrame:
        return _links(table(self.linkset.project, self.published))
