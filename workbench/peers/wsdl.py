"""The WSDL 1.1 description of the service."""

from lxml import etree
from lxml.builder import ElementMaker

from workbench.peers.messages import REPLIES, Change, Link
from workbench.peers.soap import KINDS, NAMESPACE, parts

PREFIXES = {
    "wsdl": "http://schemas.xmlsoap.org/wsdl/",
    "soap": "http://schemas.xmlsoap.org/wsdl/soap/",
    "xs": "http://www.w3.org/2001/XMLSchema",
    "m": NAMESPACE,
}
WSDL, SOAP, XS = (ElementMaker(namespace=PREFIXES[name], nsmap=PREFIXES) for name in ("wsdl", "soap", "xs"))
SIMPLE = {str: "xs:string", int: "xs:long", bool: "xs:boolean"}


def describe(address: str) -> bytes:
    schema = XS.schema(
        *(XS.complexType(_sequence(kind), name=kind.__name__) for kind in (Link, Change)),
        *(XS.element(XS.complexType(_sequence(kind)), name=name) for name, kind in KINDS.items()),
        targetNamespace=NAMESPACE,
        elementFormDefault="qualified",
    )
    operations = {asked.__name__: reply.__name__ for asked, reply in REPLIES.items()}
    abstract = (
        WSDL.operation(WSDL.input(message=f"m:{name}"), WSDL.output(message=f"m:{reply}"), name=name)
        for name, reply in operations.items()
    )
    bound = (
        WSDL.operation(
            SOAP.operation(soapAction=f"{NAMESPACE}#{name}"),
            WSDL.input(SOAP.body(use="literal")),
            WSDL.output(SOAP.body(use="literal")),
            name=name,
        )
        for name in operations
    )
    transport = SOAP.binding(style="document", transport="http://schemas.xmlsoap.org/soap/http")
    port = WSDL.port(SOAP.address(location=address), name="LinkMaintenance", binding="m:LinkMaintenanceSoap")
    definitions = WSDL.definitions(
        WSDL.documentation("Every request needs the HTTP header “Authorization: Bearer TOKEN”."),
        WSDL.types(schema),
        *(WSDL.message(WSDL.part(name="body", element=f"m:{name}"), name=name) for name in KINDS),
        WSDL.portType(*abstract, name="LinkMaintenance"),
        WSDL.binding(transport, *bound, name="LinkMaintenanceSoap", type="m:LinkMaintenance"),
        WSDL.service(port, name="Moorline"),
        targetNamespace=NAMESPACE,
    )
    return etree.tostring(definitions, encoding="utf-8", xml_declaration=True, pretty_print=True)


def _sequence(kind: type) -> etree._Element:
    elements = (
        XS.element(
            name=part.tag,
            type=SIMPLE.get(part.kind, f"m:{part.kind.__name__}"),
            minOccurs=str(int(part.required)),
            maxOccurs="unbounded" if part.repeats else "1",
        )
        for part in parts(kind)
    )
    return XS.sequence(*elements)
