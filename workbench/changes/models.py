from pathlib import Path

from django.db import models
from django.dispatch import Signal
from django.urls import reverse

from workbench.datasets.models import Dataset, Version
from workbench.jobs.models import Job
from workbench.projects.models import Project

# Sent with `comparison` when a run of it has been stored.
compared = Signal()


class Comparison(models.Model):
    """Two versions of a dataset, and the latest run that compared them."""

    old = models.ForeignKey(Version, models.CASCADE, related_name="+")
    new = models.ForeignKey(Version, models.CASCADE, related_name="+")
    settings = models.JSONField(default=dict)  # of the matcher
    job = models.ForeignKey(Job, models.SET_NULL, null=True)
    run = models.CharField(
        max_length=32, blank=True
    )  # names the folder of results; empty until there are any
    summary = models.JSONField(default=dict)
    summary_of = models.TextField(blank=True)  # the run, decisions and ignored predicates that it counts

    class Meta:
        constraints = [models.UniqueConstraint(fields=["old", "new"], name="one_comparison_of_a_pair")]

    def __str__(self) -> str:
        return f"{self.old} → {self.new}"

    def get_absolute_url(self) -> str:
        return reverse("changes:changes", args=[self.pk])

    @property
    def dataset(self) -> Dataset:
        return self.new.dataset

    @property
    def project(self) -> Project:
        return self.dataset.project

    @property
    def folder(self) -> Path:
        return self.project.folder / "comparisons" / self.run
