"""Which RDF syntax a file is in, or which kind of table it is."""

import re
from enum import StrEnum
from pathlib import Path

from triples.errors import InputError
from triples.files.mistakes import refuse_mistakes
from triples.files.opening import open_bytes, open_utf8


class Format(StrEnum):
    N_TRIPLES = "N-Triples"
    N_QUADS = "N-Quads"
    TURTLE = "Turtle"
    TRIG = "TriG"
    N3 = "N3"
    RDF_XML = "RDF/XML"
    JSON_LD = "JSON-LD"
    TRIX = "TriX"
    CSV = "CSV"  # with any separator
    EXCEL = "Excel"


TABLES = (Format.CSV, Format.EXCEL)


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
    ".csv": Format.CSV,
    ".tsv": Format.CSV,
    ".tab": Format.CSV,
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
TRIPLE = re.compile(rb'(\s|#[^\n]*+)*+(<\w+:[^\s>]*>|_:\S+) <\w+:[^\s>]*> [<"_][^\n]* \.\n')
# No RDF syntax starts with bare words between separators.
PLAIN_HEADER = re.compile(rb'("?\w[\w .()-]*+"?[,;|\t])++"?\w[\w .()-]*+"?\n.')
# A header can start as Turtle does, and a row as N-Triples does. These cannot be a table.
SURELY_RDF = re.compile(rb'\s*(@prefix\s|<\?xml|(\[\s*)?\{\s*"|(<[^\s>]*>[ \t]+){2}[<"_][^\n]* \.\s)')
PAIR_OF_IRIS = re.compile(rb"\s*<[^\s>]*>([,;|]|\t<[^\s>]*>\r?\n)")
DELIMITED = re.compile(rb"(?m)^([^\r\n,;|\t]*+[,;|\t][^\r\n]*+[\r\n]*+){2}")


def extension(path: Path) -> str:
    """The suffix under those of packing, in lower case."""
    return Path(re.sub(r"(\.(gz|bz2|xz|zstd?|zip|tar|tgz))+$", "", path.name.lower())).suffix


def is_workbook(path: Path) -> bool:
    with open_bytes(path) as (stream, _):
        return stream.read(4) in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def detect(path: Path) -> Format:
    """The syntax that the content shows or, failing that, the one that the name gives."""
    if is_workbook(path):
        return Format.EXCEL
    with open_utf8(path) as (stream, _):
        start = stream.read(1 << 14)
    refuse_mistakes(start, path.name)
    named = EXTENSIONS.get(extension(path))
    if named is Format.CSV:
        if not SURELY_RDF.match(start):
            return named
        named = None
    shown = next((syntax for sign, syntax in SIGNS if sign.match(start)), None)
    if shown is Format.TURTLE and named in (Format.TRIG, Format.N3):
        return named
    if shown is Format.TURTLE and named is not Format.TURTLE and b"{" in start:
        return Format.TRIG
    if shown:
        return shown
    if named in (Format.RDF_XML, Format.TRIX, Format.JSON_LD) and STATEMENT.match(start):
        named = None  # ontologies in any syntax are called .owl
    if named is Format.N_TRIPLES and QUAD.match(start):
        return Format.N_QUADS
    if named and not PLAIN_HEADER.match(start):
        return named
    if PAIR_OF_IRIS.match(start):
        return Format.CSV
    if re.match(rb"(\s|#[^\n]*+)*+(<|_:)", start):
        if QUAD.search(start):
            return Format.N_QUADS
        return Format.N_TRIPLES if TRIPLE.match(start) else Format.TRIG  # TriG takes Turtle too
    if b"\0" not in start and DELIMITED.search(start):
        return Format.CSV
    if not start.strip():
        raise InputError("is empty.", path.name)
    raise InputError(f"is in no format that Moorline reads ({', '.join(Format)}).", path.name)
