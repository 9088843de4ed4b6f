from django.conf import settings
from django.db import models


class SignInLink(models.Model):
    """A link that signs its user in once. Only a hash of its token is kept."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE)
    digest = models.CharField(max_length=64, unique=True)
    expires = models.DateTimeField()

    def __str__(self) -> str:
        return f"Sign-in link for {self.user}"


class Attempt(models.Model):
    """A password that was tried, and is not known to be right."""

    account = models.CharField(max_length=64, db_index=True)  # hashed, since people type passwords there too
    address = models.CharField(max_length=64, db_index=True)
    created = models.DateTimeField(auto_now_add=True, db_index=True)

    def __str__(self) -> str:
        return f"Attempt from {self.address}"
