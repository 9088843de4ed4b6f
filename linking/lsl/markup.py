"""From bytes to a tree of elements that Silk-LSL knows, each in a place where it may stand."""

import io
import re
from pathlib import Path

from lxml import etree

from linking.lsl.report import Report
from linking.paths import nearest
from linking.rule import Params
from triples.errors import InputError, Problem
from triples.files.opening import decode, open_bytes
from triples.limits import NESTING_DEPTH, SPEC_SIZE
from triples.syntaxes.xml import Element, element_ends

XML_SPACE = "{http://www.w3.org/XML/1998/namespace}space"

AGGREGATIONS_2009 = {
    "AVG": "average",
    "MAX": "max",
    "MIN": "min",
    "EUCLID": "quadraticMean",
    "PRODUCT": "geometricMean",
}
ACCESS_2009 = {
    "EndpointURI": "endpointURI",
    "Graph": "graph",
    "DoCache": "doCache",
    "PageSize": "pageSize",
    "Pause": "pauseTime",
}
SCORES = ("Compare", "Aggregate", *AGGREGATIONS_2009)
INPUTS = ("Input", "TransformInput", "Transform")

_SCORE = " ".join(SCORES)
_INPUT = " ".join(INPUTS)
_OPERAND = "id weight required optional default points"
_RULE = ("linkType scale missingValues", f"{_SCORE} Filter")
_SELECTION = ("dataSource var typeUri leaveOut", "RestrictTo")
_DATASET = ("id type minConfidence maxConfidence", f"Param {' '.join(ACCESS_2009)}")

# Each element's attributes and children. Those of Blocking only tune Silk's index, and are not checked.
_GRAMMAR = {
    "Silk": (
        "",
        "Prefixes Prefix DataSources DataSource Blocking Metrics Metric Interlinks Interlink Outputs"
        " Transforms",
    ),
    "Prefixes": ("", "Prefix"),
    "Prefix": ("id namespace", ""),
    "DataSources": ("", "DataSource Dataset"),
    "DataSource": _DATASET,
    "Dataset": _DATASET,
    "Metrics": ("", "Metric"),
    "Metric": ("id", f"Param {_SCORE}"),
    "Interlinks": ("", "Interlink"),
    "Interlink": (
        "id linkLimit",
        "LinkType SourceDataset TargetDataset LinkageRule LinkCondition Filter Thresholds Limit Outputs"
        " Output PreMatchingDefinition Blocking Prefixes",
    ),
    "SourceDataset": _SELECTION,
    "TargetDataset": _SELECTION,
    "LinkageRule": _RULE,
    "LinkCondition": _RULE,
    "Aggregate": (f"type {_OPERAND}", f"{_SCORE} Param"),
    **dict.fromkeys(AGGREGATIONS_2009, (_OPERAND, _SCORE)),
    "Compare": (f"metric threshold indexing {_OPERAND}", f"{_INPUT} Param Submetric"),
    "Submetric": ("", _SCORE),
    "Input": ("id path side", ""),
    "TransformInput": ("id function", f"{_INPUT} Param"),
    "Transform": ("id function", f"{_INPUT} Param"),
    "Param": ("name value path", "Transform TransformInput"),
    "Filter": ("threshold limit unambiguous cardinality", ""),
    "Thresholds": ("accept verify", ""),
    "Limit": ("max method", ""),
    "Outputs": ("", "Output Dataset"),
    "Output": ("id type minConfidence maxConfidence acceptedLinks verifyLinks format mode", "Param"),
    "PreMatchingDefinition": ("sourcePath hitLimit engine", "Index"),
    "Index": ("targetPath", ""),
}
_UNCHECKED = ("Blocking", "Transforms")
# What the Silk Workbench keeps for its own screens.
_DECORATION = ("MetaData", "RuleLayout", "UiAnnotations")
_SLIP = 0.8  # a name this like a valid one is a misspelling of it

_WIDE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_DECLARATION = re.compile(r"\A\s*<\?xml\s[^>]*\?>")


def spec_text(path: Path) -> str:
    """The text of a spec's file, however packed, in the encoding that it declares."""
    return _text(path, Report(path.name))


def parse(source: Path | bytes | str, report: Report) -> Element:
    """The root, <Silk> or <Interlink>. Raises `InputError` if there is none."""
    text = _text(source, report)
    if not text.strip():
        raise InputError("the file is empty.", report.file, 1)
    # The declaration may name an encoding that the text has left behind. Its lines still count.
    text = _DECLARATION.sub(lambda found: "\n" * found[0].count("\n"), re.sub(r"\r\n?", "\n", text))
    # The comment keeps the blank lines at the start, which count too.
    content = ("<!---->" + text.rstrip("\x1a")).encode(errors="surrogatepass")
    *_, root = element_ends(io.BytesIO(content), report.file)
    _check_depth(root, report.file)
    for element in root.iter("*"):
        element.tag = str(element.tag).rpartition("}")[2].rpartition(":")[2]
    if root.tag not in ("Silk", "Interlink"):
        cause = f"the root element is <{root.tag!s}>, where a link specification has <Silk> or <Interlink>."
        raise InputError(cause, report.file, root.sourceline)
    etree.strip_elements(root, *_DECORATION, with_tail=False)
    _check(root, report)
    return root


def _text(source: Path | bytes | str, report: Report) -> str:
    if isinstance(source, Path):
        with open_bytes(source) as (stream, _):
            source = stream.read(SPEC_SIZE.value + 1)
    SPEC_SIZE.check(len(source), "the spec is too large", report.file)
    return (source if isinstance(source, str) else _decode(source, report)).lstrip("\ufeff")


def _check_depth(root: Element, file: str) -> None:
    level = [root]
    for _ in range(NESTING_DEPTH.value):
        if not (level := [child for element in level for child in element]):
            return
    raise NESTING_DEPTH.refusal("the spec is nested too deeply", file, level[0].sourceline)


def _decode(content: bytes, report: Report) -> str:
    declared = re.match(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""", content)
    named = declared[1].decode() if declared else None
    if named and re.match(r"(?i)utf|ucs|unicode|(us-)?ascii", named):
        named = None  # a declaration that reads as ASCII is not in UTF-16, whatever it says
    # Without a byte order mark, the first “<” shows the width and the order.
    named = next((wide for wide in _WIDE if content.startswith("<".encode(wide))), named)
    try:
        text, encoding = decode(content, report.file, named)
    except UnicodeError as error:  # from a codec that is not for documents
        raise InputError(f"the text is not {named}.", report.file, 1) from error
    if not named and "1252" in encoding:
        cause = f"the text was read as {encoding}. Declare its encoding if it is another."
        report.warnings.append(Problem(cause, report.file, 1))
    return text


def _check(element: Element, report: Report) -> None:
    """Misspelt names are reported and then corrected, so that one mistake makes one error."""
    attributes, children = (names.split() for names in _GRAMMAR.get(str(element.tag), ("", "")))
    for name in [str(name) for name in element.attrib if name not in attributes and "{" not in name]:
        meant = nearest(name, [each for each in attributes if each not in element.attrib], _SLIP)
        if meant:
            report.error(element, f"<{element.tag!s}> has no attribute “{name}”. The nearest is “{meant}”.")
            element.set(meant, element.get(name, ""))
        else:
            report.warn(element, f"<{element.tag!s}> has no attribute “{name}”, so it is ignored.")
    for child in list(element.iterchildren("*")):
        if (tag := str(child.tag)) not in children:
            near = nearest(tag, children)
            hint = f" The nearest is <{near}>." if near else ""
            report.error(child, f"<{element.tag!s}> cannot hold <{tag}>.{hint}")
            if tag in _GRAMMAR or not (meant := nearest(tag, children, _SLIP)):
                element.remove(child)
                report.pruned.add(element)
                continue
            child.tag = meant
        if child.tag not in _UNCHECKED:
            _check(child, report)


def value_of(param: Element) -> str:
    """Silk 3 writes a long value as the element's text."""
    return param.get("value", param.text or "")


def params_of(elements: list[Element], report: Report) -> Params:
    return tuple((report.needed(param, "name") or "", value_of(param)) for param in elements)
