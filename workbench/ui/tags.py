"""Template tags that every template has."""

from functools import cache

from django import template
from django.urls import reverse
from django.utils.html import format_html, format_html_join
from lucide.templatetags.lucide import lucide

from linking import Explanation
from linking.operators import AGGREGATORS, METRICS
from triples.prefixes import shorten
from workbench.ui.marking import Parts

register = template.Library()

# Each class of change has an icon of its own, so that colour is never the only signal.
CLASSES = {
    "created": ("plus", "Only in the new version"),
    "removed": ("minus", "Only in the old version"),
    "updated": ("pencil", "Same IRI, changed description"),
    "moved": ("arrow-right", "New IRI, same description"),
    "renewed": ("refresh-cw", "New IRI, changed description"),
}
HELP = {operator.label: operator.help for operator in (*AGGREGATORS.values(), *METRICS.values())}


@register.simple_tag
@cache  # lucide opens an archive and parses the icon each time
def icon(name: str, size: int = 16) -> str:
    return lucide(name, size=size, aria_hidden="true", **{"class": "icon"})


@register.simple_tag
def class_icon(kind: str) -> str:
    return icon(CLASSES[kind][0], 14)


@register.filter
def marked(parts: Parts) -> str:
    runs = ((format_html("<mark>{}</mark>", text) if differs else text,) for text, differs in parts)
    return format_html_join("", "{}", runs)


@register.filter
def meaning(kind: str) -> str:
    return CLASSES[kind][1]


@register.filter
def by_class(summary: dict[str, int]) -> list[tuple[str, int]]:
    return [(kind, summary.get(kind, 0)) for kind in CLASSES]


@register.filter
def short(term: str) -> str:
    return shorten(term, {})


@register.filter
def glossary(tree: Explanation) -> dict[str, str]:
    """The first sentence of the help of each metric and aggregation in the tree."""
    terms = {tree.label: HELP[tree.label].partition(". ")[0].rstrip(".") + "."} if tree.label in HELP else {}
    for child in tree.children:
        terms |= glossary(child)
    return terms


@register.filter
def percent(share: float) -> str:
    """Rounded, but never to 100% when it is less."""
    return f"{min(share, 0.99) if share < 0.99995 else share:.0%}"


@register.inclusion_tag("ui/tab.html", takes_context=True)
def tab(
    context: template.RequestContext, view: str, pk: int, label: str, count: int | None = None
) -> dict[str, object]:
    url = reverse(view, args=[pk])
    return {"url": url, "current": context.request.path == url, "label": label, "count": count}


@register.inclusion_tag("ui/tab.html", takes_context=True)
def review_tab(context: template.RequestContext, kind: str, pk: int, count: int | str) -> dict[str, object]:
    url = reverse("review:desk", args=[kind, pk])
    current = context.request.path.startswith(url)
    return {"url": url, "current": current, "label": "Review", "count": count or 0, "tone": "review"}
