from django.conf import settings
from django.db import models

from workbench.projects.models import Project


class Ledger(models.Model):
    """The decisions about one dataset's moves, or one task's links of one type. They outlive every run."""

    project = models.ForeignKey(Project, models.CASCADE)
    verdicts_needed = models.PositiveSmallIntegerField(default=1)
    hide_scores = models.BooleanField(default=False)

    def __str__(self) -> str:
        return f"Ledger {self.pk}"


class Action(models.Model):
    """One thing that a reviewer did: a verdict on one pair or on many, or an undo. It is never changed."""

    ledger = models.ForeignKey(Ledger, models.CASCADE, related_name="actions")
    key = models.CharField(max_length=64, unique=True)  # chosen by the page, so that a repeat acts once
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT)
    comment = models.TextField(blank=True)
    undoes = models.OneToOneField("self", models.CASCADE, null=True, related_name="undone_by")
    verdicts_needed = models.PositiveSmallIntegerField(default=1)  # as it was then
    versions = models.JSONField(default=list)  # of the source and the target, as the reviewer saw them
    created = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Action {self.pk}"


class Verdict(models.TextChoices):
    ACCEPT = "accept"
    REJECT = "reject"
    UNSURE = "unsure"
    COMMENT = "comment"  # a remark that decides nothing


class Decision(models.Model):
    action = models.ForeignKey(Action, models.CASCADE, related_name="decisions")
    source = models.TextField()  # terms; for a move, the old IRI
    target = models.TextField()
    verdict = models.CharField(max_length=10, choices=Verdict)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"{self.verdict} {self.source} {self.target}"


class Claim(models.Model):
    """A pair that is on one reviewer's desk, and so on nobody else's."""

    ledger = models.ForeignKey(Ledger, models.CASCADE, related_name="claims")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE)
    source = models.TextField()
    target = models.TextField()
    expires = models.DateTimeField()

    def __str__(self) -> str:
        return f"{self.user}: {self.source} {self.target}"


class SpotCheck(models.Model):
    """A random sample of a run's automatic matches."""

    ledger = models.ForeignKey(Ledger, models.CASCADE, related_name="spot_checks")
    run = models.CharField(max_length=64)  # the `run` of its queue
    pairs = models.JSONField()
    population = models.PositiveIntegerField()
    created = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"{len(self.pairs)} of {self.population:,}"
