from pathlib import Path
from typing import Any

import polars as pl
from django.db import models
from django.dispatch import Signal
from django.urls import reverse

from triples.reading import DEFAULT_BASE, scan
from workbench.projects.models import Project
from workbench.review.models import Ledger

# Sent with `dataset` when its sequence of versions has changed.
versions_changed = Signal()


class Dataset(models.Model):
    project = models.ForeignKey(Project, models.CASCADE, related_name="datasets")
    name = models.CharField(max_length=200)
    base = models.TextField(default=DEFAULT_BASE)  # for relative IRIs, the same in every version
    ignored = models.JSONField(default=list)  # predicates that make no resource count as changed
    ledger = models.OneToOneField(Ledger, models.RESTRICT)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.name

    def save(self, *args: Any, **kwargs: Any) -> None:
        if self.ledger_id is None:
            self.ledger = Ledger.objects.create(project=self.project)
        super().save(*args, **kwargs)

    def get_absolute_url(self) -> str:
        return reverse("overview:dataset", args=[self.pk])

    def sequence(self) -> list["Version"]:
        """The versions that are not withdrawn, oldest first."""
        return list(self.versions.filter(withdrawn=False))

    def version_folder(self, key: str) -> Path:
        return self.project.folder / "versions" / key


class Version(models.Model):
    """The uploaded files as they came, and their triples. Neither ever changes."""

    dataset = models.ForeignKey(Dataset, models.CASCADE, related_name="versions")
    key = models.CharField(max_length=32, unique=True)  # names its folder
    name = models.CharField(max_length=200)
    position = models.PositiveIntegerField()
    withdrawn = models.BooleanField(default=False)
    report = models.JSONField()
    created = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["position", "pk"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("datasets:version", args=[self.pk])

    @property
    def project(self) -> Project:
        return self.dataset.project

    @property
    def folder(self) -> Path:
        return self.dataset.version_folder(self.key)

    def triples(self) -> pl.LazyFrame:
        return scan(self.folder / "triples.parquet")

    def catalogue(self) -> pl.LazyFrame:
        """resource, label and classes, in the order of the labels."""
        return scan(self.folder / "catalogue.parquet")
