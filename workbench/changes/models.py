import re
from pathlib import Path

from django.db import models
from django.dispatch import Signal
from django.urls import reverse

from evolution.losses import heavy_loss
from workbench.datasets.models import Dataset, Version
from workbench.jobs.models import Job
from workbench.projects.models import Project

# Sent with `comparison` when a run of it has been stored, or its heavy loss confirmed.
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
    loss_confirmed = models.BooleanField(default=False)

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
    def unconfirmed_loss(self) -> str | None:
        """While there is one, no link is repaired by this comparison and no peer hears of it."""
        if self.loss_confirmed or self.old.withdrawn or self.new.withdrawn or not self.summary:
            return None
        return heavy_loss(self.summary, self.old.report["resources"], self.old.report["triples"])

    @property
    def looks_reversed(self) -> bool:
        """Whether the names differ only in their numbers, and those go down."""

        def numbers(version: Version) -> list[int]:
            found = re.findall(r"\d+", version.name)
            return [int(number) for number in sorted(found, key=lambda it: len(it) != 4)]  # a year first

        alike = re.split(r"\d+", self.old.name) == re.split(r"\d+", self.new.name)
        return alike and self.old.position < self.new.position and numbers(self.old) > numbers(self.new)

    @property
    def folder(self) -> Path:
        return self.project.folder / "comparisons" / self.run
