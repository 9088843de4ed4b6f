from pathlib import Path

from django.conf import settings
from django.db import models
from django.urls import reverse


class Role(models.IntegerChoices):
    """Each role may do what those before it may."""

    VIEWER = 1  # reads and downloads
    REVIEWER = 2  # decides pairs and conflicts
    EDITOR = 3  # uploads, edits rules, starts and cancels jobs
    OWNER = 4  # manages people and peers, exports and deletes the project


class Project(models.Model):
    name = models.CharField(max_length=200)
    demo = models.BooleanField(default=False)
    created = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-created"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("overview:project", args=[self.pk])

    @property
    def folder(self) -> Path:
        return Path(settings.HOME, "projects", str(self.pk))


class Membership(models.Model):
    project = models.ForeignKey(Project, models.CASCADE, related_name="memberships")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="memberships")
    role = models.PositiveSmallIntegerField(choices=Role)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["project", "user"], name="one_role_in_a_project")]

    def __str__(self) -> str:
        return f"{self.user}, {self.get_role_display().lower()} of {self.project}"


class Activity(models.Model):
    """One line of a project's log."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="activities")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    text = models.TextField()  # follows the user's name, as in "uploaded 2024.ttl"
    pairs = models.PositiveIntegerField(default=0)  # where one line stands for a run of decisions
    created = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"{self.user} {self.text}"


class Invitation(models.Model):
    """A link that lets one person into a project. Only a hash of its token is kept."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="invitations")
    inviter = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    role = models.PositiveSmallIntegerField(choices=Role)
    note = models.CharField(max_length=200, blank=True)  # who it is meant for
    digest = models.CharField(max_length=64, unique=True)
    expires = models.DateTimeField()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"{self.note or 'someone'} as {self.get_role_display().lower()}"
