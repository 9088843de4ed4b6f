"""Short names for IRIs."""

import re
from collections.abc import Mapping
from functools import cache

from triples.terms import as_iri


@cache
def well_known() -> dict[str, str]:
    """Namespaces by their customary prefix."""
    from rdflib import Graph  # slow to import, and most commands never need it

    known = {prefix: str(iri) for prefix, iri in Graph(bind_namespaces="rdflib").namespaces()}
    return known | {
        "dct": known.pop("dcterms"),
        "obo": "http://purl.obolibrary.org/obo/",
        "oboInOwl": "http://www.geneontology.org/formats/oboInOwl#",
    }


def shorten(term: str, prefixes: Mapping[str, str]) -> str:
    """`prefix:name` by the longest namespace that fits, or else the whole IRI."""
    iri = term.removeprefix("<").removesuffix(">")
    fitting = [
        (len(namespace), prefix)
        for prefix, namespace in {**well_known(), **prefixes}.items()
        if prefix and iri.startswith(namespace) and iri != namespace
    ]
    if not fitting:
        return iri
    length, prefix = max(fitting, key=lambda fit: fit[0])
    return f"{prefix}:{iri[length:]}"


def last_segment(term: str) -> str:
    return re.split(r"[/#:]", term.strip("<>").rstrip("/#:"))[-1]


def expand(written: str, prefixes: Mapping[str, str]) -> str:
    """The term for an IRI that a person wrote in full, in brackets, or as `prefix:name`."""
    prefix, _, name = written.strip().partition(":")
    namespace = None if name.startswith("//") else prefixes.get(prefix) or well_known().get(prefix)
    return as_iri(namespace + name if namespace else written)
