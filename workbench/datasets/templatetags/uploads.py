from django import template
from django.conf import settings

from triples.limits import UPLOAD_SIZE
from workbench.datasets.forms import too_large

register = template.Library()


@register.simple_tag
def upload_limits() -> dict[str, object]:
    """For the browser, which can then refuse before it sends anything."""
    return {
        "bytes": UPLOAD_SIZE.value,
        "refusal": too_large(),
        "files": settings.DATA_UPLOAD_MAX_NUMBER_FILES,
    }
