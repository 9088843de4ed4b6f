"""What to call an IRI on screen: its label first, with the short IRI beneath."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from urllib.parse import unquote

from triples.prefixes import last_segment, shorten
from workbench.datasets.lookup import catalogued
from workbench.datasets.models import Version


@dataclass(frozen=True)
class Name:
    iri: str
    short: str
    label: str  # the IRI's last segment, where the data gives none

    @property
    def words(self) -> str:
        """The label of a property, with `altLabel` read as "alt label"."""
        return re.sub(r"(?<=[a-z])[A-Z](?=[a-z])", lambda capital: f" {capital[0].lower()}", self.label)


@dataclass(frozen=True)
class Names:
    labels: Mapping[str, str]
    prefixes: Mapping[str, str]
    _made: dict[str, Name] = field(default_factory=dict)  # a page names a few properties many times

    def __getitem__(self, term: str) -> Name:
        if term not in self._made:
            label = self.labels.get(term) or unquote(last_segment(term))
            self._made[term] = Name(term[1:-1], shorten(term, self.prefixes), label)
        return self._made[term]


def names_in(versions: Sequence[Version], terms: Iterable[str | None]) -> Names:
    """Names for the terms. Where versions disagree, the last one wins."""
    wanted = list({term for term in terms if term and term.startswith("<")})
    labels: dict[str, str] = {}
    prefixes: dict[str, str] = {}
    for version in versions:
        labels.update(catalogued(version, wanted).select("resource", "label").drop_nulls().iter_rows())
        prefixes.update(version.report["prefixes"])
    return Names(labels, prefixes)
