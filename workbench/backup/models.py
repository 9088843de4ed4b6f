from django.db import models


class Installation(models.Model):
    """The one row that says which home folder this database belongs to."""

    key = models.CharField(max_length=32)

    def __str__(self) -> str:
        return self.key
