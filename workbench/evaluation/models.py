from pathlib import Path

import polars as pl
from django.db import models

from linking import Coverage
from triples.reading import scan
from workbench.review.models import Ledger

COVERAGES = {
    Coverage.COMPLETE.value: "Complete: any other link is wrong",
    Coverage.SOURCES.value: "Partial: only for the sources that it lists",
    Coverage.TARGETS.value: "Partial: only for the targets that it lists",
    Coverage.PAIRS.value: "Partial: only for the pairs that it lists",
}


class Reference(models.Model):
    """Links known to be right or wrong. It is about the same pairs as its ledger."""

    ledger = models.ForeignKey(Ledger, models.CASCADE, related_name="references")
    key = models.CharField(max_length=32, unique=True)  # names its file
    name = models.CharField(max_length=200)
    coverage = models.CharField(max_length=10, choices=COVERAGES, default=Coverage.COMPLETE.value)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.name

    @property
    def path(self) -> Path:
        return self.ledger.project.folder / "references" / f"{self.key}.parquet"

    def links(self) -> pl.DataFrame:
        return scan(self.path).collect()
