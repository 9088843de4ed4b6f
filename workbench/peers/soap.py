"""Messages to and from SOAP 1.1 envelopes, document/literal."""

import re
from dataclasses import MISSING, dataclass, fields, is_dataclass
from functools import cache
from typing import Any, get_args, get_origin

from lxml import etree

from triples.errors import InputError
from workbench.peers.messages import REPLIES, Message

NAMESPACE = "urn:moorline:wod-lmp:1"
SOAP = "http://schemas.xmlsoap.org/soap/envelope/"
CONTENT_TYPE = "text/xml; charset=utf-8"
MAX_BODY = 32 << 20
KINDS = {kind.__name__: kind for kind in (*REPLIES, *REPLIES.values())}


class FaultError(InputError):
    """A fault with one of SOAP's own codes. Any other `InputError` is the client's fault."""

    def __init__(self, cause: str, code: str) -> None:
        super().__init__(cause)
        self.code = code


@dataclass(frozen=True)
class Part:
    """A field of a message, as an XML element."""

    field: str
    tag: str
    kind: Any
    repeats: bool
    required: bool


@cache
def parts(kind: Any) -> tuple[Part, ...]:
    return tuple(
        Part(
            field.name,
            re.sub("_(.)", lambda found: found[1].upper(), field.name),
            (get_args(field.type) or [field.type])[0],
            get_origin(field.type) is tuple,
            field.default is MISSING,
        )
        for field in fields(kind)
    )


def write(message: Message) -> bytes:
    envelope, body = _envelope()
    _write(body, type(message).__name__, message)
    return etree.tostring(envelope, encoding="utf-8", xml_declaration=True)


def write_fault(cause: str, code: str) -> bytes:
    envelope, body = _envelope()
    fault = etree.SubElement(body, f"{{{SOAP}}}Fault")
    etree.SubElement(fault, "faultcode").text = f"soap:{code}"
    etree.SubElement(fault, "faultstring").text = _printable(cause)
    return etree.tostring(envelope, encoding="utf-8", xml_declaration=True)


def _printable(text: str) -> str:
    return re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]", "\ufffd", text)


def _envelope() -> tuple[etree._Element, etree._Element]:
    envelope = etree.Element(f"{{{SOAP}}}Envelope", nsmap={"soap": SOAP, "m": NAMESPACE})
    return envelope, etree.SubElement(envelope, f"{{{SOAP}}}Body")


def _write(parent: etree._Element, tag: str, value: Any) -> None:
    element = etree.SubElement(parent, f"{{{NAMESPACE}}}{tag}")
    if not is_dataclass(value):
        element.text = _printable(value) if isinstance(value, str) else str(value).lower()
        return
    for part in parts(value.__class__):
        held = getattr(value, part.field)
        for each in held if part.repeats else [] if held is None else [held]:
            _write(element, part.tag, each)


def read(xml: bytes) -> Message:
    """The message in an envelope. A fault in it is raised."""
    envelope = _parse(xml)
    if etree.QName(envelope).localname != "Envelope":
        raise InputError("The message is not a SOAP envelope.")
    if etree.QName(envelope).namespace != SOAP:
        raise FaultError(f"Only SOAP 1.1 is spoken here. Its namespace is {SOAP}", "VersionMismatch")
    for header in envelope.iterfind(f"{{{SOAP}}}Header/*"):
        if header.get(f"{{{SOAP}}}mustUnderstand") in ("1", "true"):
            raise FaultError(
                f"The header {etree.QName(header).localname} is not supported.", "MustUnderstand"
            )
    contents = envelope.findall(f"{{{SOAP}}}Body/*")
    if len(contents) != 1:
        raise InputError("The envelope's Body must hold exactly one message.")
    if contents[0].tag == f"{{{SOAP}}}Fault":
        code = contents[0].findtext("faultcode", "").rpartition(":")[2]
        raise FaultError(contents[0].findtext("faultstring", "")[:500], code if code.isalpha() else "Client")
    name = _name(contents[0])
    if name not in KINDS:
        raise InputError(f"{name} is no message. Send one of {', '.join(kind.__name__ for kind in REPLIES)}.")
    message: Message = _read(contents[0], KINDS[name])
    return message


def _parse(xml: bytes) -> etree._Element:
    if len(xml) > MAX_BODY:
        raise InputError(f"The message is larger than {MAX_BODY >> 20} MB. Send it in parts.")
    parser = etree.XMLParser(
        resolve_entities=False, load_dtd=False, no_network=True, remove_comments=True, remove_pis=True
    )
    try:
        root = etree.fromstring(xml.lstrip(), parser)
    except etree.XMLSyntaxError as error:
        # The parser's own words can quote the message, and so a token.
        raise InputError(f"The message is not well-formed XML, at line {error.lineno or 1}.") from None
    if root.getroottree().docinfo.internalDTD is not None:
        raise InputError("A SOAP message may have no DOCTYPE and no entities of its own.")
    return root


def _name(element: etree._Element) -> str:
    name = etree.QName(element)
    if name.namespace != NAMESPACE:
        raise InputError(f"The element {name.localname} must be in the namespace {NAMESPACE}")
    return name.localname


def _read(element: etree._Element, kind: type) -> Any:
    if not is_dataclass(kind):
        return _value(element, kind)
    children: dict[str, list[etree._Element]] = {part.tag: [] for part in parts(kind)}
    for child in element:
        if (name := _name(child)) not in children:
            raise InputError(f"{_name(element)} has no element {name}. It takes {', '.join(children)}.")
        children[name].append(child)
    values = {}
    for part in parts(kind):
        found = tuple(_read(child, part.kind) for child in children[part.tag])
        if not part.repeats and not part.required <= len(found) <= 1:
            raise InputError(f"{_name(element)} takes one {part.tag}, and has {len(found)}.")
        if found:
            values[part.field] = found if part.repeats else found[0]
    return kind(**values)


def _value(element: etree._Element, kind: type) -> str | int | bool:
    text = (element.text or "").strip(" \t\r\n")
    if len(element) or not text:
        raise InputError(f"{_name(element)} must hold text, and nothing else.")
    if kind is int:
        if not re.fullmatch(r"\+?[0-9]{1,18}", text):
            raise InputError(
                f"{_name(element)} must be a whole number of up to 18 digits, not “{text[:30]}”."
            )
        return int(text)
    if kind is bool:
        if text not in ("true", "false", "1", "0"):
            raise InputError(f"{_name(element)} must be true or false, not “{text[:30]}”.")
        return text in ("true", "1")
    return text
