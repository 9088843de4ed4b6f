"""Short names for IRIs."""

import re
from collections.abc import Mapping

from triples.terms import as_iri

# Namespaces by their customary prefix: rdflib's, which is slow to import, and OBO's.
WELL_KNOWN = {
    "brick": "https://brickschema.org/schema/Brick#",
    "csvw": "http://www.w3.org/ns/csvw#",
    "dc": "http://purl.org/dc/elements/1.1/",
    "dcat": "http://www.w3.org/ns/dcat#",
    "dcmitype": "http://purl.org/dc/dcmitype/",
    "dcam": "http://purl.org/dc/dcam/",
    "doap": "http://usefulinc.com/ns/doap#",
    "foaf": "http://xmlns.com/foaf/0.1/",
    "geo": "http://www.opengis.net/ont/geosparql#",
    "odrl": "http://www.w3.org/ns/odrl/2/",
    "org": "http://www.w3.org/ns/org#",
    "prof": "http://www.w3.org/ns/dx/prof/",
    "prov": "http://www.w3.org/ns/prov#",
    "qb": "http://purl.org/linked-data/cube#",
    "schema": "https://schema.org/",
    "sh": "http://www.w3.org/ns/shacl#",
    "skos": "http://www.w3.org/2004/02/skos/core#",
    "sosa": "http://www.w3.org/ns/sosa/",
    "ssn": "http://www.w3.org/ns/ssn/",
    "time": "http://www.w3.org/2006/time#",
    "vann": "http://purl.org/vocab/vann/",
    "void": "http://rdfs.org/ns/void#",
    "wgs": "https://www.w3.org/2003/01/geo/wgs84_pos#",
    "owl": "http://www.w3.org/2002/07/owl#",
    "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    "rdfs": "http://www.w3.org/2000/01/rdf-schema#",
    "xsd": "http://www.w3.org/2001/XMLSchema#",
    "xml": "http://www.w3.org/XML/1998/namespace",
    "dct": "http://purl.org/dc/terms/",
    "obo": "http://purl.obolibrary.org/obo/",
    "oboInOwl": "http://www.geneontology.org/formats/oboInOwl#",
}


def shorten(term: str, prefixes: Mapping[str, str]) -> str:
    """`prefix:name` by the longest namespace that fits, or else the whole IRI."""
    iri = term.removeprefix("<").removesuffix(">")
    fitting = [
        (len(namespace), prefix)
        for prefix, namespace in {**WELL_KNOWN, **prefixes}.items()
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
    namespace = None if name.startswith("//") else prefixes.get(prefix) or WELL_KNOWN.get(prefix)
    return as_iri(namespace + name if namespace else written)
