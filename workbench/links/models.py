from functools import cached_property, lru_cache
from pathlib import Path

from django.conf import settings
from django.db import models
from django.dispatch import Signal
from django.urls import reverse

from linking import Spec, read_spec
from linking.spec import Interlink
from workbench.datasets.models import Version
from workbench.jobs.models import Job
from workbench.projects.models import Project
from workbench.review.models import Ledger

# Sent with `result` when a run has stored it.
linked = Signal()


class LinkTask(models.Model):
    """Datasets to link, and the revisions of the spec that links them."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="link_tasks")
    name = models.CharField(max_length=200)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("editor:task", args=[self.pk])

    def latest_results(self) -> list["Result"]:
        """Of the newest run that finished, one for each interlink."""
        newest = Result.objects.filter(run__revision__task=self).order_by("-run_id").values("run")[:1]
        return list(Result.objects.filter(run=newest).select_related("source__dataset", "target__dataset"))


@lru_cache(maxsize=32)
def _parsed(xml: str) -> Spec:
    return read_spec(xml)


class Revision(models.Model):
    """One state of a task's spec. It never changes."""

    task = models.ForeignKey(LinkTask, models.CASCADE, related_name="revisions")
    number = models.PositiveIntegerField()
    xml = models.TextField()
    datasets = models.JSONField()  # the dataset for each of the spec's data sources
    note = models.CharField(max_length=200, blank=True)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT)
    created = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-number"]
        constraints = [models.UniqueConstraint(fields=["task", "number"], name="one_revision_of_a_number")]

    def __str__(self) -> str:
        return f"Revision {self.number}"

    @property
    def spec(self) -> Spec:
        return _parsed(self.xml)


class Run(models.Model):
    """A revision on particular versions of its datasets."""

    revision = models.ForeignKey(Revision, models.CASCADE, related_name="runs")
    versions = models.JSONField()  # the version for each data source
    job = models.ForeignKey(Job, models.SET_NULL, null=True)
    earlier = models.ForeignKey(
        "self", models.SET_NULL, null=True, related_name="+"
    )  # the run that it relinks

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Run of {self.revision}"


class Result(models.Model):
    """What a run found for one interlink."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="results")
    position = models.PositiveIntegerField()  # of the interlink in the spec
    link_type = models.TextField()
    source = models.ForeignKey(Version, models.RESTRICT, related_name="+")
    target = models.ForeignKey(Version, models.RESTRICT, related_name="+")
    ledger = models.ForeignKey(Ledger, models.RESTRICT)  # one for each task and link type
    report = models.JSONField()
    counts = models.JSONField()  # of pairs, by status
    counts_of = models.PositiveBigIntegerField(default=0)  # the revision of the ledger that they include

    class Meta:
        ordering = ["position"]

    def __str__(self) -> str:
        return self.interlink.id

    def get_absolute_url(self) -> str:
        return reverse("links:links", args=[self.pk])

    @property
    def task(self) -> LinkTask:
        return self.run.revision.task

    @property
    def project(self) -> Project:
        return self.task.project

    @cached_property
    def interlink(self) -> Interlink:
        return self.run.revision.spec.interlinks[self.position]

    @property
    def folder(self) -> Path:
        return self.project.folder / "runs" / str(self.run_id) / str(self.position)


class Proposal(models.Model):
    """A revision that was learned from decisions. It changes nothing until someone adopts it."""

    result = models.ForeignKey(Result, models.CASCADE, related_name="proposals")
    xml = models.TextField()
    figures = models.JSONField()  # its effect on the decided pairs, and on the links
    created = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Proposal {self.pk}"

    @property
    def interlink(self) -> Interlink:
        return _parsed(self.xml).interlinks[self.result.position]
