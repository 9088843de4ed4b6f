"""RDF/XML and TriX.

pyoxigraph accepts RDF/XML that is cut short, and knows neither other encodings nor XML's rules for
line breaks. So lxml reads the document first, and hands it on one description at a time.
"""

import copy
import io
import itertools
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import IO, cast
from xml.sax.saxutils import escape

from lxml import etree
from pyoxigraph import BlankNode, DefaultGraph, Literal, NamedNode, Quad, RdfFormat, parse

from triples.errors import InputError
from triples.files.encodings import OnGuess, as_utf8
from triples.files.streams import Pieces, pieces_of
from triples.limits import ENTITY_EXPANSION, TERM_LENGTH, XML_NESTING_DEPTH
from triples.syntaxes.quads import cause_of
from triples.terms import OWL, RDF

Element = etree._Element
XML_LANG = "{http://www.w3.org/XML/1998/namespace}lang"
PARSE_TYPE = f"{{{RDF}}}parseType"
REFERENCE = re.compile(r"&([^\s&;#]+);")
# The parser is fed this many bytes at a time, so that the tree stays small.
FEED = 1 << 15


def xml_error(error: etree.XMLSyntaxError, file: str | None) -> InputError:
    cause = re.sub(r", line \d+, column \d+.*", "", error.msg, flags=re.DOTALL).strip()
    if "amplification" in cause or "entity nesting" in cause:
        return ENTITY_EXPANSION.refusal("its entities expand too far", file)
    cut_short = "Premature end" in cause or "Couldn't find end" in cause
    kind = "incomplete XML, the file is cut short" if cut_short else "not well-formed XML"
    return InputError(f"{kind} ({cause})", file, error.lineno or 1)


def element_ends(stream: IO[bytes], file: str, on_guess: OnGuess | None = None) -> Iterator[Element]:
    """Each element, once it is complete. Comments are dropped, or they would cut a literal in two."""
    parser = etree.XMLPullParser(
        ("start", "end"),
        encoding="utf-8",
        resolve_entities="internal",
        no_network=True,
        remove_comments=True,
        remove_pis=True,
        huge_tree=True,  # the limits below take the place of libxml2's
    )
    depth, deepest, since_tag, longest = 0, XML_NESTING_DEPTH.value, 0, 4 * TERM_LENGTH.value
    pieces = as_utf8(pieces_of(stream), file, on_guess, xml=True)
    text = Pieces(itertools.chain([re.sub(rb"\A\s+(?=<\?xml)", b"", next(pieces, b""))], pieces))
    while True:
        piece, fault = text.read(FEED), None
        try:
            parser.feed(piece) if piece else parser.close()
        except etree.XMLSyntaxError as error:
            # libxml2 objects to a namespace that is an IRI but no URI. RDF allows it.
            log = parser.feed_error_log.filter_from_errors()
            if real := [entry for entry in log if entry.type_name != "WAR_NS_URI"]:
                error.msg, error.lineno = real[0].message, real[0].line
            if real or piece or not log:
                fault = error  # raised after the events before it, which may tell its cause better
        since_tag += FEED
        for event, element in parser.read_events():
            since_tag = 0
            if event == "end":
                depth -= 1
                yield element
            elif _lacks_namespace(str(element.tag)):  # libxml2 reads on, and objects only at the end
                cause = f"not well-formed XML (the prefix of <{local_name(element)}> is not declared)"
                raise InputError(cause, file, element.sourceline)
            elif (depth := depth + 1) == 1:
                _check_entities(element, file)
            elif depth > deepest:
                raise XML_NESTING_DEPTH.refusal("is nested too deeply", file, element.sourceline)
        if fault:
            raise xml_error(fault, file) from fault
        if since_tag > longest + FEED:
            raise TERM_LENGTH.refusal("a text or tag is too long", file)
        if not piece:
            return


def local_name(element: Element) -> str:
    """As `etree.QName` gives it, which raises for a namespace that holds a brace."""
    return str(element.tag).rpartition("}")[2]


@lru_cache(1024)
def _lacks_namespace(tag: str) -> bool:
    return ":" in tag.rpartition("}")[2]


def _check_entities(root: Element, file: str) -> None:
    dtd = root.getroottree().docinfo.internalDTD
    sizes: dict[str | None, int] = {}
    for entity in dtd.iterentities() if dtd else ():
        if entity.system_url is not None:
            cause = f"declares the external entity “{entity.name}”, and Moorline reads no other file."
            raise InputError(f"{cause} Put its text in this one.", file)
        content = entity.content or ""
        sizes[entity.name] = len(content) + sum(sizes.get(name, 0) for name in REFERENCE.findall(content))
        ENTITY_EXPANSION.check(sizes[entity.name], f"the entity “{entity.name}” expands too far", file)


def release(element: Element) -> None:
    element.clear()
    parent = element.getparent()
    while parent is not None and element.getprevious() is not None:
        del parent[0]


def read_rdf_xml(
    stream: IO[bytes], file: str, base: str, prefixes: dict[str, str], on_guess: OnGuess
) -> Iterator[Quad]:
    """The document's triples. Its namespace declarations are added to `prefixes`."""
    line = 1

    def pieces() -> Iterator[bytes]:
        nonlocal line
        root, closing = None, b""
        for element in element_ends(stream, file, on_guess):
            if root is None:
                root = element.getroottree().getroot()
                _check_root(root, file)
                prefixes.update({name: iri for name, iri in root.nsmap.items() if name})
                opening, closing = _wrapper(root, file)
                yield opening
            # Without the rdf:RDF wrapper, the root is the only description.
            if element.getparent() is (root if closing else None):
                line = element.sourceline or line
                description = etree.tostring(element, encoding="utf-8", with_tail=False)
                if b'parseType="Literal"' in description:
                    _spell_out_xml_literals(element)
                    description = etree.tostring(element, encoding="utf-8", with_tail=False)
                yield description
                release(element)
        yield closing

    try:
        yield from parse(cast(io.BytesIO, Pieces(pieces())), RdfFormat.RDF_XML, base_iri=base)
    except (SyntaxError, MemoryError) as error:
        raise InputError(f"{cause_of(error)} (in the description that starts here)", file, line) from error


def _check_root(root: Element, file: str) -> None:
    if root.tag in ("Silk", "Interlink"):
        raise InputError("is a Silk link spec, not data. Add its datasets, then use it in a link task.", file)
    if not str(root.tag).startswith("{"):
        cause = f"this is XML, but not RDF/XML: its root element <{root.tag!s}> has no namespace."
        raise InputError(cause, file, root.sourceline)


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
    empty = copy.copy(root)
    del empty[:]
    empty.text = "\n"
    opening, closing = etree.tostring(empty, encoding="utf-8").split(b"\n")
    return opening, closing


def read_trix(stream: IO[bytes], file: str, on_guess: OnGuess) -> Iterator[Quad]:
    blanks: dict[str, BlankNode] = {}
    graph: NamedNode | BlankNode | DefaultGraph = DefaultGraph()
    for element in element_ends(stream, file, on_guess):
        try:
            name, parent = local_name(element), element.getparent()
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
            elif parent is not None and local_name(parent) == "graph":
                term = _trix_term(element, blanks)
                if isinstance(term, Literal):
                    raise ValueError("a graph's name must be <uri> or <id>")
                graph = term
        except ValueError as error:
            raise InputError(str(error), file, element.sourceline) from error


def _trix_term(element: Element, blanks: dict[str, BlankNode]) -> NamedNode | BlankNode | Literal:
    content = element.text or ""
    match local_name(element):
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
