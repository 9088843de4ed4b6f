"""Which RDF syntax a file is in."""

import re
from enum import StrEnum
from pathlib import Path

from triples.errors import InputError
from triples.files import open_utf8


class Format(StrEnum):
    N_TRIPLES = "N-Triples"
    N_QUADS = "N-Quads"
    TURTLE = "Turtle"
    TRIG = "TriG"
    N3 = "N3"
    RDF_XML = "RDF/XML"
    JSON_LD = "JSON-LD"
    TRIX = "TriX"


EXTENSIONS = {
    ".nt": Format.N_TRIPLES,
    ".nq": Format.N_QUADS,
    ".ttl": Format.TURTLE,
    ".trig": Format.TRIG,
    ".n3": Format.N3,
    ".rdf": Format.RDF_XML,
    ".rdfs": Format.RDF_XML,
    ".owl": Format.RDF_XML,
    ".xml": Format.RDF_XML,
    ".jsonld": Format.JSON_LD,
    ".json": Format.JSON_LD,
    ".trix": Format.TRIX,
}

# Tried in order on the start of a file. A Turtle IRI holds no space, which tells it from an XML tag.
SIGNS = [
    (re.compile(rb"(?s)(\s|<!--.*?-->|<[?!][^<>]*>?|\]>)*+<(\w+:)?(TriX|trix)[\s>]"), Format.TRIX),
    (re.compile(rb"\s*<(\?xml|!|[\w:.-]+\s)"), Format.RDF_XML),
    (re.compile(rb'\s*(\[\s*)?\{\s*"'), Format.JSON_LD),
    (re.compile(rb"(?i)(\s|#[^\n]*+)*+@?(prefix|base)\s"), Format.TURTLE),
]
STATEMENT = re.compile(rb"(\s|#[^\n]*+)*+(<\w+:[^\s>]*/|_:)")
QUAD = re.compile(rb'(?m)^((<[^\s>]*>|_:\S+|"([^"\\\n]|\\.)*+"\S*)[ \t]+){3}(<[^\s>]*>|_:\w+)[ \t]*\.\s*$')
WEB_PAGE = re.compile(rb"(?i)\s*(<\?xml[^>]*>\s*)?<(!doctype\s+html|html[\s>])")


def extension(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


def detect(path: Path) -> Format:
    """The syntax that the content shows or, failing that, the one that the name gives."""
    with open_utf8(path) as (stream, _):
        start = stream.read(1 << 14)
    if WEB_PAGE.match(start):
        raise InputError("is a web page, not RDF. Download the data file itself.", path.name)
    named = EXTENSIONS.get(extension(path))
    shown = next((syntax for sign, syntax in SIGNS if sign.match(start)), None)
    if shown is Format.TURTLE and named in (Format.TRIG, Format.N3):
        return named
    if named is Format.RDF_XML and (shown or STATEMENT.match(start)):
        named = None  # ontologies in any syntax are called .owl
    if shown is Format.TURTLE and named is None and b"{" in start:
        return Format.TRIG
    if found := shown or named:
        return found
    if re.match(rb"(\s|#[^\n]*+)*+(<|_:)", start):
        return Format.N_QUADS if QUAD.search(start) else Format.TRIG  # TriG takes Turtle and N-Triples too
    known = ", ".join(Format)
    raise InputError(f"is in no format that Moorline reads ({known}; plain or gzipped).", path.name)
