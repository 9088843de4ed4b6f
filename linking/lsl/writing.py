"""A spec in the markup of Silk 2, with Moorline's own attributes only where it would lose something."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from lxml import etree

from linking.lsl.interlinks import USUAL_MISSING, usual_accept
from linking.lsl.markup import XML_SPACE
from linking.lsl.rules import ITEMS, on_one_side
from linking.paths import write_path, write_term
from linking.points import write_points
from linking.rule import Aggregate, Input, Params, Path, Scale, Score, Side
from linking.spec import Cardinality, Interlink, Output, PreMatching, Selection, Spec
from triples.errors import InputError
from triples.syntaxes.xml import Element


def write_spec(spec: Spec) -> str:
    """Gives the XML that `read_spec` turns into the same spec."""
    try:
        root = _silk(spec)
    except ValueError as error:
        raise InputError(f"the spec holds text that XML cannot ({error}).") from error
    etree.indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{etree.tostring(root, encoding="unicode")}\n'


def _add(parent: Element, tag: str, params: Params = (), /, **attributes: str | float | None) -> Element:
    """A new child with the attributes that are not None."""
    element = etree.SubElement(parent, tag)
    for name, value in attributes.items():
        if isinstance(value, bool | int | str):
            element.set(name, str(value).lower() if isinstance(value, bool) else str(value))
        elif value is not None:
            element.set(name, repr(float(value)).removesuffix(".0").replace("inf", "Infinity"))
    _params(element, params)
    return element


def _params(element: Element, params: Params) -> None:
    for name, value in params:
        _add(element, "Param", name=name, value=value)


def _silk(spec: Spec) -> Element:
    root = etree.Element("Silk")
    if spec.prefixes:
        prefixes = _add(root, "Prefixes")
        for name, namespace in spec.prefixes:
            _add(prefixes, "Prefix", id=name, namespace=namespace)
    if spec.sources:
        sources = _add(root, "DataSources")
        for source in spec.sources:
            _add(sources, "DataSource", source.params, id=source.id, type=source.type)
    if spec.blocking is not None:
        etree.SubElement(root, "Blocking", dict(spec.blocking))
    interlinks = _add(root, "Interlinks")
    for interlink in spec.interlinks:
        _interlink(interlinks, interlink, spec)
    _outputs(root, spec.outputs)
    return root


def _outputs(parent: Element, outputs: tuple[Output, ...]) -> None:
    if outputs:
        element = _add(parent, "Outputs")
        for each in outputs:
            band = {"minConfidence": each.minimum, "maxConfidence": each.maximum}
            _add(element, "Output", each.params, id=each.id or None, type=each.type, **band)


def _interlink(parent: Element, link: Interlink, spec: Spec) -> None:
    prefixes, rule = dict(spec.prefixes), link.rule
    element = _add(parent, "Interlink", id=link.id, linkLimit=link.link_limit)
    _add(element, "LinkType").text = write_term(link.link_type, prefixes)
    _selection(element, "SourceDataset", link.source)
    _selection(element, "TargetDataset", link.target)
    if search := link.prematching:
        definition = _add(
            element,
            "PreMatchingDefinition",
            sourcePath=write_path(search.source, link.source.var, prefixes),
            hitLimit=search.hit_limit,
            engine=None if search.engine == PreMatching.engine else search.engine,
        )
        for path in search.targets:
            _add(definition, "Index", targetPath=write_path(path, link.target.var, prefixes))

    missing = None if rule.missing is USUAL_MISSING[rule.scale] else rule.missing
    holder = _add(element, "LinkageRule", missingValues=missing)
    variables = {Side.SOURCE: link.source.var, Side.TARGET: link.target.var}
    _RuleWriter(prefixes, variables, rule.scale).score(holder, rule.root)
    if rule.scale is Scale.SIMILARITY and holder.find(".//Compare[@threshold]") is not None:
        holder.set("scale", rule.scale.value)

    _add(
        element,
        "Filter",
        threshold=link.verify if rule.scale is Scale.SIMILARITY or link.verify else None,
        limit=link.limit,
        unambiguous=link.unambiguous or None,
        cardinality=None if link.cardinality is Cardinality.MANY_TO_MANY else link.cardinality,
    )
    if link.accept != usual_accept(link.verify, link.outputs + spec.outputs):
        _add(element, "Thresholds", accept=link.accept, verify=link.verify)
    _outputs(element, link.outputs)


def _selection(parent: Element, tag: str, selection: Selection) -> None:
    term = selection.type
    if term and term[1:].startswith(("http://", "https://")) and len(term.split()) == 1:
        term = term[1:-1]
    element = _add(
        parent,
        tag,
        dataSource=selection.source,
        var=selection.var,
        typeUri=term,
        leaveOut=" ".join(selection.leave_out) or None,
    )
    if selection.restriction:
        restriction = _add(element, "RestrictTo")
        restriction.text = selection.restriction
        if selection.restriction != selection.restriction.strip():
            restriction.set(XML_SPACE, "preserve")


@dataclass(frozen=True)
class _RuleWriter:
    prefixes: Mapping[str, str]
    variables: Mapping[Side, str]
    scale: Scale

    def score(self, parent: Element, node: Score) -> None:
        operand = {
            "weight": None if node.weight == 1 else node.weight,
            "required": node.required or None,
            "default": node.default,
            "points": write_points(node.points) or None,
        }
        if isinstance(node, Aggregate):
            element = _add(parent, "Aggregate", id=node.id or None, type=node.function, **operand)
            for each in node.operands:
                self.score(element, each)
        else:
            element = _add(
                parent,
                "Compare",
                id=node.id or None,
                metric=node.metric,
                threshold=node.threshold if node.threshold or self.scale is Scale.DISTANCE else None,
                **operand,
                indexing=None if node.indexing else False,
            )
            unclear = on_one_side(*node.inputs) or len(set(self.variables.values())) == 1
            for value, position in zip(node.inputs, Side, strict=True):
                self.input(element, value, position if unclear else None)
            if node.submetric:
                items = replace(self, variables={path.side: name for name, path in ITEMS.items()})
                items.score(_add(element, "Submetric"), node.submetric)
        _params(element, node.params)

    def input(self, parent: Element, node: Input, presumed: Side | None) -> None:
        """`presumed` is the side that a reader would go by, where variables do not settle it."""
        if isinstance(node, Path):
            path = write_path(node, self.variables[node.side], self.prefixes)
            side = None if presumed in (None, node.side) else node.side
            _add(parent, "Input", id=node.id or None, path=path, side=side)
        else:
            element = _add(parent, "TransformInput", id=node.id or None, function=node.function)
            for each in node.inputs:
                self.input(element, each, presumed)
            _params(element, node.params)
