from pathlib import Path

import polars as pl
from django.db import models
from django.urls import reverse

from triples.reading import scan
from workbench.datasets.models import Dataset, Version
from workbench.jobs.models import Job
from workbench.projects.models import Project
from workbench.review.models import Ledger

SIDES = ("source", "target")


class Replica(models.Model):
    """A dataset, the target, that began as a copy of all or part of another, the source."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="replicas")
    key = models.CharField(max_length=32, unique=True)  # names its folder
    source = models.ForeignKey(Dataset, models.RESTRICT, related_name="replicas")
    target = models.OneToOneField(Dataset, models.CASCADE, related_name="+")
    query = models.TextField(blank=True)  # the CONSTRUCT of a slice
    prefixes = models.JSONField(default=dict)  # for the query, which must keep its meaning
    policy = models.TextField()  # TOML
    ontology = models.ForeignKey(Dataset, models.SET_NULL, null=True, related_name="+")
    metadata = models.TextField(blank=True)  # a file, relative to the folder
    ledger = models.OneToOneField(Ledger, models.RESTRICT)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.target.name

    def get_absolute_url(self) -> str:
        return reverse("replicas:merge", args=[self.pk])

    @property
    def folder(self) -> Path:
        return self.project.folder / "replicas" / self.key

    def last_sync(self) -> "Sync":
        return self.syncs.latest("pk")

    def last_preview(self) -> "Preview | None":
        """The newest that has been computed."""
        return self.previews.exclude(summary={}).first()


class Stored(models.Model):
    """Two versions, and a folder of tables about them."""

    key = models.CharField(max_length=32, unique=True)
    source = models.ForeignKey(Version, models.RESTRICT, related_name="+")
    target = models.ForeignKey(Version, models.RESTRICT, related_name="+")
    created = models.DateTimeField(auto_now_add=True)

    class Meta:
        abstract = True

    @property
    def folder(self) -> Path:
        raise NotImplementedError

    def path(self, name: str) -> Path:
        return self.folder / f"{name}.parquet"

    def table(self, name: str) -> pl.LazyFrame:
        return scan(self.path(name))


class Preview(Stored):
    """A merge as it would be committed."""

    replica = models.ForeignKey(Replica, models.CASCADE, related_name="previews")
    inputs = models.JSONField()  # everything that it depends on
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")
    commit_job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")
    summary = models.JSONField(default=dict)  # empty until it is computed

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"{self.source} with {self.target}"

    @property
    def folder(self) -> Path:
        return self.replica.folder / self.key


class Sync(Stored):
    """What has been reconciled, as of the copy or of a committed merge, and the versions it left.

    Its tables are `base`, `extra`, and for each side what unreconciled changesets added and removed.
    """

    replica = models.ForeignKey(Replica, models.CASCADE, related_name="syncs")
    preview = models.OneToOneField(Preview, models.RESTRICT, null=True, related_name="sync")

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"{self.source} and {self.target}"

    @property
    def folder(self) -> Path:
        return self.replica.folder / self.key / "state"
