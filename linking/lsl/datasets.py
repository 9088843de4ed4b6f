"""Where data comes from and where links go: prefixes, data sources, selections and outputs."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import accumulate

from pyoxigraph import NamedNode

from linking.entities import ANYTHING_PATTERN, CLASS_PATTERN
from linking.lsl.markup import ACCESS_2009, XML_SPACE, params_of
from linking.lsl.report import Report
from linking.paths import parse_term, unknown
from linking.rule import Params
from linking.spec import DataSource, Output, Selection, Unfit
from triples.errors import InputError
from triples.prefixes import WELL_KNOWN
from triples.reading import DEFAULT_BASE
from triples.sparql.query import check
from triples.syntaxes.xml import Element

_TABLE_PARAMETERS = "idColumn sheet codePage dateOrder decimalMark spelling"  # as spelling:COLUMN
_SOURCE_PARAMETERS = {
    "sparqlEndpoint": "endpointURI graph login password pageSize pauseTime retryCount retryPause entityList"
    " additionalParameters queryParameters parallel doCache",
    "file": f"file graph format {_TABLE_PARAMETERS}",
    "csv": f"file url properties separator quote arraySeparator charset linesToSkip uri {_TABLE_PARAMETERS}",
}
_OUTPUT_PARAMETERS = {
    "file": "file format mode graph",
    "alignment": "file",
    "sparul": "uri graphUri parameter login password",
}
_QUOTED = re.compile(r"""<[^<>\s]*>|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|#.*""")
_DEEPEST = 40  # the SPARQL parser recurses without a limit of its own


def read_prefixes(root: Element, report: Report) -> Params:
    prefixes: list[tuple[str, str]] = []
    for element in root.iter("Prefix"):
        name, namespace = report.needed(element, "id"), report.needed(element, "namespace")
        if name is None or namespace is None:
            continue
        try:
            NamedNode(namespace if ":" in namespace else DEFAULT_BASE + namespace)
        except ValueError as error:
            report.warn(element, f"the prefix {name} is ignored: “{namespace}” is no IRI ({error}).")
            continue
        if dict(prefixes).get(name, namespace) != namespace:
            report.warn(element, f"the prefix {name} is declared again. The last declaration holds.")
        prefixes.append((name, namespace))
    return tuple(prefixes)


def _params(element: Element, known: str | None, report: Report) -> Params:
    written = element.findall("Param")
    params = params_of(written, report)
    for param, (name, _) in zip(written, params, strict=True):
        if known and name.partition(":")[0] not in known.split():
            report.warn(param, unknown("parameter", name, known.split()))
    return params


def read_source(element: Element, report: Report) -> DataSource:
    access = tuple(
        (ACCESS_2009[str(child.tag)], (child.text or "").strip())
        for child in element.iterchildren(*ACCESS_2009)
    )
    kind = element.get("type", "sparqlEndpoint" if access else None)
    if kind is None:
        report.lacks(element, f"<{element.tag!s}> needs the attribute type, or an <EndpointURI>.")
    kind = (kind or "").strip()
    params = access + _params(element, _SOURCE_PARAMETERS.get(kind), report)
    return DataSource(report.needed(element, "id") or "", kind, params)


def read_selection(
    element: Element, var: str, sources: Mapping[str, DataSource], prefixes: Mapping[str, str], report: Report
) -> Selection:
    source = report.needed(element, "dataSource")
    if sources and source is not None and source not in sources:
        report.error(element, unknown("data source", source, sources))
    var = element.get("var", var).strip().removeprefix("?")
    if not re.fullmatch(r"\w+", var):
        report.error(element, f"var is “{var}”, and must be a name of letters and digits.")
    kinds = element.get("leaveOut", "").split()
    for kind in set(kinds) - set(Unfit):
        report.error(element, unknown("kind of resource", kind, list(Unfit)))
    selection = Selection(
        source or "", var, leave_out=tuple(Unfit(kind) for kind in kinds if kind in set(Unfit))
    )
    if written := element.get("typeUri", "").strip():
        with report.at(element):
            selection = replace(selection, type=parse_term(written, prefixes))
    if (restriction := report.only(element, "RestrictTo")) is not None:
        pattern = restriction.text or ""
        if pattern.strip():
            _check_restriction(restriction, var, prefixes, report)
        exact = restriction.get(XML_SPACE) == "preserve"
        selection = replace(selection, restriction=pattern if exact else pattern.strip())
    return selection


def _check_restriction(element: Element, var: str, prefixes: Mapping[str, str], report: Report) -> None:
    pattern, known = (element.text or "").rstrip(), {**WELL_KNOWN, **prefixes}
    bare = _QUOTED.sub(lambda found: " " + "\n" * found[0].count("\n"), pattern)
    if max(accumulate((sign in "{([") - (sign in "})]") for sign in bare)) > _DEEPEST:
        report.error(element, f"the restriction nests brackets more than {_DEEPEST} deep.")
        return
    try:
        check(f"SELECT * {{ {pattern}\n}}", known, DEFAULT_BASE)
    except InputError as error:
        names = re.finditer(r"(?<![\w:?$.-])([^\W\d_][\w.-]*):", bare)
        if name := next((name for name in names if name[1] not in known), None):
            report.error(element, unknown("prefix", name[1], known), bare.count("\n", 0, name.start()))
        else:
            below = min((error.problem.line or 1) - 1, pattern.count("\n"))
            report.error(element, f"in the restriction: {error.problem.cause}", below)
        return
    used = [f"?{name}" for name in re.findall(r"[?$](\w+)", bare)]
    if f"?{var}" in used or not bare.strip():
        return
    if CLASS_PATTERN.fullmatch(pattern) or ANYTHING_PATTERN.fullmatch(pattern) or "?a" in used:
        report.warn(element, f"the restriction never mentions ?{var}, so its own variable stands for that.")
    else:
        report.error(element, f"in the restriction, {unknown('variable', f'?{var}', used)}")


def output_elements(holder: Element) -> list[Element]:
    return [*holder.iterfind("Output"), *holder.iterfind("Outputs/*")]


def is_pair_of_files(element: Element) -> bool:
    """The output of 2009, which later files also spell with <Param>."""
    names = {*element.attrib, *(param.get("name") for param in element.iterfind("Param"))}
    return not element.get("type") and bool(names & {"acceptedLinks", "verifyLinks"})


def read_pair_of_files(element: Element, accept: float, verify: float, report: Report) -> list[Output]:
    written = {str(name): str(value) for name, value in element.items()}
    written |= _params(element, "acceptedLinks verifyLinks format mode", report)
    shared = tuple((name, written[name]) for name in ("format", "mode") if name in written)
    # A maximum of 1 excludes nothing, and would put accepted links up for review.
    bands = {"acceptedLinks": (accept, None), "verifyLinks": (verify, min(accept, math.nextafter(1, 0)))}
    return [
        Output("file", (("file", written[name]), *shared), *band)
        for name, band in bands.items()
        if written.get(name)
    ]


def read_output(element: Element, sources: Mapping[str, DataSource], report: Report) -> Output | None:
    name = element.get("id", "")
    band = report.number(element, "minConfidence"), report.number(element, "maxConfidence")
    if "type" not in element.attrib and name:  # Silk 3 refers to a dataset
        if name in sources:
            return Output(sources[name].type, sources[name].params, *band, id=name)
        if all(other.get("id") != name for other in element.getroottree().iterfind("Outputs/*[@type]")):
            report.warn(element, f"this output is ignored: {unknown('dataset', name, sources)}")
        return None
    kind = report.needed(element, "type")
    if kind is None:
        return None
    if kind not in _OUTPUT_PARAMETERS:
        report.warn(element, unknown("output type", kind, _OUTPUT_PARAMETERS))
    return Output(kind, _params(element, _OUTPUT_PARAMETERS.get(kind), report), *band, id=name)
