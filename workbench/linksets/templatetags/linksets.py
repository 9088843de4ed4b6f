from django import template
from django.db.models import OuterRef, Q, Subquery

from workbench.datasets.models import Version
from workbench.linksets.models import Linkset, LinksetRevision

register = template.Library()


@register.simple_tag
def linksets_behind(version: Version) -> list[Linkset]:
    """Those that still lead to or from an earlier version of its dataset."""
    newest = LinksetRevision.objects.filter(linkset=OuterRef("linkset")).values("pk")[:1]
    behind = LinksetRevision.objects.filter(
        Q(source__dataset=version.dataset_id, source__position__lt=version.position)
        | Q(target__dataset=version.dataset_id, target__position__lt=version.position),
        pk=Subquery(newest),
    )
    return [revision.linkset for revision in behind.select_related("linkset").order_by("linkset")]
