import secrets

from django.db import models
from django.urls import reverse

from workbench.datasets.models import Version


def new_key() -> str:
    return secrets.token_urlsafe(24)


class Service(models.Model):
    """A version that anyone who has the address may match against. Withdrawing it deletes the row."""

    version = models.OneToOneField(Version, models.CASCADE, related_name="service")
    key = models.CharField(max_length=32, unique=True, default=new_key)  # OpenRefine sends no token
    created = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return f"{self.version.dataset}, {self.version}"

    def get_absolute_url(self) -> str:
        return reverse("reconciliation:service", args=[self.key])
