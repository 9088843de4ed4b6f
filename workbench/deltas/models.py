from pathlib import Path

from django.db import models
from django.urls import reverse

from workbench.changes.models import Comparison
from workbench.jobs.models import Job


class Deltas(models.Model):
    """The five deltas of a comparison. Versions never change, so neither do these."""

    comparison = models.OneToOneField(Comparison, models.CASCADE, related_name="+")
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")
    # Both are empty until the job is done.
    kinds = models.JSONField(default=dict)  # for each kind: removed, added and applicable
    methods = models.JSONField(default=dict)  # for each method: size, reasoned and seconds by phase

    def __str__(self) -> str:
        return f"Deltas of {self.comparison}"

    def get_absolute_url(self) -> str:
        return reverse("deltas:deltas", args=[self.comparison_id])

    def table(self, name: str) -> Path:
        return self.comparison.project.folder / "deltas" / str(self.pk) / f"{name}.parquet"
