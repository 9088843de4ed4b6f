from pathlib import Path

import polars as pl
from django.db import models
from django.urls import reverse

from triples.reading import scan
from workbench.datasets.models import Dataset, Version
from workbench.jobs.models import Job
from workbench.links.models import LinkTask, Result
from workbench.projects.models import Project
from workbench.review.models import Ledger


class Linkset(models.Model):
    """Links that are kept alive. An end whose dataset is not in the project is left alone."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="linksets")
    name = models.CharField(max_length=200)
    task = models.ForeignKey(LinkTask, models.SET_NULL, null=True, related_name="linksets")
    source_dataset = models.ForeignKey(Dataset, models.RESTRICT, null=True, related_name="+")
    target_dataset = models.ForeignKey(Dataset, models.RESTRICT, null=True, related_name="+")
    ledger = models.OneToOneField(Ledger, models.RESTRICT)  # the task's own, if it has one

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("linksets:health", args=[self.pk])

    def latest(self) -> "LinksetRevision":
        return self.revisions.all()[0]

    def table(self, key: str) -> Path:
        return self.project.folder / "linksets" / f"{key}.parquet"


class LinksetRevision(models.Model):
    """The links as they join two particular versions. It never changes."""

    linkset = models.ForeignKey(Linkset, models.CASCADE, related_name="revisions")
    number = models.PositiveIntegerField()
    key = models.CharField(max_length=32, unique=True)  # names its file
    source = models.ForeignKey(Version, models.RESTRICT, null=True, related_name="+")
    target = models.ForeignKey(Version, models.RESTRICT, null=True, related_name="+")
    result = models.ForeignKey(
        Result, models.SET_NULL, null=True, related_name="+"
    )  # the run that it stems from
    note = models.TextField()
    counts = (
        models.JSONField()
    )  # links, held, and dangling: the others with an end that is not in its version
    created = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-number"]
        constraints = [
            models.UniqueConstraint(fields=["linkset", "number"], name="one_linkset_revision_of_a_number")
        ]

    def __str__(self) -> str:
        return f"Revision {self.number}"

    def links(self) -> pl.DataFrame:
        """source, link_type, target and score; whether it is `held`, or only `decided`; and any `doubt`."""
        return scan(self.linkset.table(self.key)).collect()


class Check(models.Model):
    """What the newest versions do to a revision, and the plan that would repair it."""

    revision = models.ForeignKey(LinksetRevision, models.CASCADE, related_name="checks")
    stamp = models.TextField()  # of the versions, comparisons and decisions that the plan rests on
    source = models.ForeignKey(Version, models.CASCADE, null=True, related_name="+")
    target = models.ForeignKey(Version, models.CASCADE, null=True, related_name="+")
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")
    key = models.CharField(max_length=32, blank=True)  # names the plan's file; empty until there is one
    summary = models.JSONField(default=dict)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Check of {self.revision}"

    def plan(self) -> pl.DataFrame:
        return scan(self.revision.linkset.table(self.key)).collect()
