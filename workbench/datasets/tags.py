"""Template filters for versions, which every template has."""

from django import template

from workbench.datasets.models import Version

register = template.Library()


@register.filter
def in_full(version: Version) -> str:
    """A single file gives its name to both the dataset and the version."""
    return version.name if version.name == version.dataset.name else f"{version.dataset}, {version}"
