"""What people upload by mistake, whatever it is called, and what to do about it."""

import re

from triples.errors import InputError

_PROLOG = rb"(?s:\s|<!--.*?-->|<\?.*?\?>)*+"
MISTAKES = {
    _PROLOG + rb"(?i:<(!doctype\s+html|(html|head|body)[\s>]))": (
        "is a web page (HTML), perhaps an error or login page. Download the data file itself."
    ),
    rb"version https://git-lfs\.": (
        "is a Git LFS pointer, not the data. Run “git lfs pull”, or download the file itself."
    ),
    rb"(\s|![^\n]*+)*+(format-version: ?\d|data-version: |\[(Term|Typedef)\]\s+id:)": (
        "is in the OBO format, not RDF. Take the ontology's .owl release, or convert it with ROBOT."
    ),
    rb"(\s|#[^\n]*+)*+(Prefix\s*\([\w.-]*:\s*=|Ontology\(\s*<)": (
        "is in OWL functional syntax, not RDF. Save the ontology as RDF/XML or Turtle."
    ),
    rb"(\s|#[^\n]*+)*+(Prefix: +[\w.-]*: *<|Ontology: +<)": (
        "is in OWL Manchester syntax, not RDF. Save the ontology as RDF/XML or Turtle."
    ),
    _PROLOG + rb"<Error>\s*<Code>": "is a server's error message, not the data. Download the file again.",
    rb"%PDF-": "is a PDF document, not data. Export the data itself.",
    rb"7z\xc2\xbc\xc2\xaf'|Rar!\x1a": "is a 7z or RAR archive. Pack it again as zip or tar.gz.",
    rb"\$HDT\x01": "is an HDT file. Convert it to N-Triples with hdt2rdf.",
}


def refuse_mistakes(start: bytes, file: str) -> None:
    """Name a file that is known to be no data, by the start of its text in UTF-8."""
    for sign, cause in MISTAKES.items():
        if re.match(sign, start):
            raise InputError(cause, file)
