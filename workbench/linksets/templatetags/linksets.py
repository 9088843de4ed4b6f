from django import template
from django.db.models import OuterRef, Q, Subquery

from workbench.datasets.models import Version
from workbench.linksets.models import Linkset, LinksetRevision

register = template.Library()


@register.simple_tag
def linksets_behind(version: Version, *, held: bool = False) -> list[Linkset]:
    """Those that still lead to or from an earlier version of its dataset, or have `held` links there."""
    newest = LinksetRevision.objects.filter(linkset=OuterRef("linkset")).values("pk")[:1]
    source, target = Q(source__dataset=version.dataset_id), Q(target__dataset=version.dataset_id)
    due = source & Q(source__position__lt=version.position) | target & Q(
        target__position__lt=version.position
    )
    if held:
        due |= (source | target) & Q(counts__held__gt=0)
    behind = LinksetRevision.objects.filter(due, pk=Subquery(newest))
    return [revision.linkset for revision in behind.select_related("linkset").order_by("linkset")]
