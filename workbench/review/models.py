from django.conf import settings
from django.db import models

from workbench.projects.models import Project


class Ledger(models.Model):
    """The decisions about one dataset's moves. They outlive every run."""

    project = models.ForeignKey(Project, models.CASCADE)

    def __str__(self) -> str:
        return f"Ledger {self.pk}"


class Verdict(models.TextChoices):
    ACCEPT = "accept"
    REJECT = "reject"
    UNSURE = "unsure"
    UNDO = "undo"


class Decision(models.Model):
    """One person's word on a pair. Rows are only ever appended; an undo is a row too."""

    ledger = models.ForeignKey(Ledger, models.CASCADE, related_name="decisions")
    source = models.TextField()  # terms; for a move, the old IRI
    target = models.TextField()
    verdict = models.CharField(max_length=10, choices=Verdict)
    comment = models.TextField(blank=True)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT)
    created = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"{self.verdict} {self.source} {self.target}"
