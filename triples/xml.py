"""RDF/XML and TriX.

pyoxigraph accepts RDF/XML that is cut short, and knows neither other encodings nor XML's rules for
line breaks. So lxml reads the document first, and hands it on one description at a time.
"""

import io
import re
from collections.abc import Iterator
from typing import IO, cast
from xml.sax.saxutils import escape

from lxml import etree
from pyoxigraph import BlankNode, DefaultGraph, Literal, NamedNode, Quad, RdfFormat, parse

from triples.errors import InputError
from triples.quads import cause_of
from triples.streams import Pieces
from triples.terms import OWL, RDF

Element = etree._Element
XML_LANG = "{http://www.w3.org/XML/1998/namespace}lang"
PARSE_TYPE = f"{{{RDF}}}parseType"


def xml_error(error: etree.XMLSyntaxError, file: str | None) -> InputError:
    cause = re.sub(r", line \d+, column \d+.*", "", error.msg, flags=re.DOTALL).strip()
    cut_short = "Premature end" in cause or "Couldn't find end" in cause
    kind = "incomplete XML, the file is cut short" if cut_short else "not well-formed XML"
    return InputError(f"{kind} ({cause})", file, error.lineno or 1)


def element_ends(stream: IO[bytes], file: str) -> Iterator[Element]:
    """Each element, once it is complete. Comments are dropped, or they would cut a literal in two."""
    try:
        for _, element in etree.iterparse(  # type: ignore[call-overload]  # the stubs lack "internal"
            stream, resolve_entities="internal", no_network=True, remove_comments=True, remove_pis=True
        ):
            yield element
    except etree.XMLSyntaxError as error:
        raise xml_error(error, file) from error


def release(element: Element) -> None:
    element.clear()
    parent = element.getparent()
    while parent is not None and element.getprevious() is not None:
        del parent[0]


def read_rdf_xml(stream: IO[bytes], file: str, base: str, prefixes: dict[str, str]) -> Iterator[Quad]:
    """The document's triples. Its namespace declarations are added to `prefixes`."""
    line = 1

    def pieces() -> Iterator[bytes]:
        nonlocal line
        root, closing = None, b""
        for element in element_ends(stream, file):
            if root is None:
                root = element.getroottree().getroot()
                prefixes.update({name: iri for name, iri in root.nsmap.items() if name})
                opening, closing = _wrapper(root, file)
                yield opening
            # Without the rdf:RDF wrapper, the root is the only description.
            if element.getparent() is (root if closing else None):
                line = element.sourceline or line
                _spell_out_xml_literals(element)
                yield etree.tostring(element, encoding="utf-8", with_tail=False)
                release(element)
        yield closing

    try:
        yield from parse(cast(io.BytesIO, Pieces(pieces())), RdfFormat.RDF_XML, base_iri=base)
    except (SyntaxError, MemoryError) as error:
        raise InputError(f"{cause_of(error)} (in the description that starts here)", file, line) from error


def _spell_out_xml_literals(description: Element) -> None:
    """pyoxigraph would copy every namespace of the file into them, so that a new prefix edits them all."""
    for holder in description.findall(f".//*[@{PARSE_TYPE}='Literal']"):
        if f"{{{RDF}}}resource" in holder.attrib:
            continue  # an error, which the parser reports
        content = escape(holder.text or "") + "".join(
            etree.tostring(child, method="c14n", exclusive=True).decode() + escape(child.tail or "")
            for child in holder
        )
        del holder[:], holder.attrib[PARSE_TYPE]
        holder.text = content
        holder.set(f"{{{RDF}}}datatype", f"{RDF}XMLLiteral")


def _wrapper(root: Element, file: str) -> tuple[bytes, bytes]:
    """The opening and closing tags of rdf:RDF, or nothing if the document has no such wrapper."""
    if root.tag == f"{{{OWL}}}Ontology" and f"{{{RDF}}}about" not in root.attrib:
        raise InputError("is OWL/XML, not RDF. Save the ontology as RDF/XML or Turtle.", file)
    if root.tag != f"{{{RDF}}}RDF":
        return b"", b""
    empty = etree.Element(root.tag, dict(root.attrib), root.nsmap)
    empty.text = "\n"
    opening, closing = etree.tostring(empty, encoding="utf-8").split(b"\n")
    return opening, closing


def read_trix(stream: IO[bytes], file: str) -> Iterator[Quad]:
    blanks: dict[str, BlankNode] = {}
    graph: NamedNode | BlankNode | DefaultGraph = DefaultGraph()
    for element in element_ends(stream, file):
        try:
            name, parent = etree.QName(element).localname, element.getparent()
            if parent is None and name.lower() != "trix":
                raise ValueError(f"the root element is <{name}>, where TriX has <TriX>")
            if name == "graph":
                graph = DefaultGraph()
            elif name == "triple":
                terms = [_trix_term(child, blanks) for child in element.iterchildren("*")]
                if len(terms) != 3:
                    raise ValueError(f"a triple needs three terms, and this one has {len(terms)}")
                subject, predicate, value = terms
                if isinstance(subject, Literal) or not isinstance(predicate, NamedNode):
                    raise ValueError("a subject must be <uri> or <id>, and a predicate must be <uri>")
                yield Quad(subject, predicate, value, graph)
                release(element)
            elif parent is not None and etree.QName(parent).localname == "graph":
                term = _trix_term(element, blanks)
                if isinstance(term, Literal):
                    raise ValueError("a graph's name must be <uri> or <id>")
                graph = term
        except ValueError as error:
            raise InputError(str(error), file, element.sourceline) from error


def _trix_term(element: Element, blanks: dict[str, BlankNode]) -> NamedNode | BlankNode | Literal:
    content = element.text or ""
    match etree.QName(element).localname:
        case "uri":
            return NamedNode(content.strip())
        case "id":
            return blanks.setdefault(content.strip(), BlankNode())
        case "plainLiteral":
            return Literal(content, language=element.get(XML_LANG) or None)
        case "typedLiteral":
            content += "".join(etree.tostring(child, encoding="unicode") for child in element)
            return Literal(content, datatype=NamedNode(element.get("datatype", "")))
        case other:
            raise ValueError(f"<{other}> is no term of TriX")
