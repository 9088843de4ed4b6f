"""A whole spec, read and checked without touching the data that it names."""

from dataclasses import dataclass
from pathlib import Path

from linking.lsl.datasets import output_elements, read_output, read_prefixes, read_source
from linking.lsl.interlinks import InterlinkReader
from linking.lsl.markup import parse
from linking.lsl.report import Report
from linking.lsl.rules import RuleReader
from linking.spec import Spec
from triples.errors import InputError, Problem
from triples.limits import NESTING_DEPTH
from triples.syntaxes.xml import Element

UNNAMED = "spec.xml"


@dataclass(frozen=True)
class Validation:
    errors: tuple[Problem, ...]  # in line order, as are the warnings
    warnings: tuple[Problem, ...]
    spec: Spec | None  # None if there are errors


def read_spec(source: Path | bytes | str, name: str = UNNAMED) -> Spec:
    """Reads a spec from a file, its bytes or its text. Raises `InputError` for the first mistake."""
    validation = validate(source, name)
    if validation.spec is None:
        first = validation.errors[0]
        raise InputError(first.cause, first.file, first.line)
    return validation.spec


def validate(source: Path | bytes | str, name: str = UNNAMED) -> Validation:
    """Every problem of a spec. Messages call a file by its own name, unless `name` gives another."""
    report, spec = Report(source.name if isinstance(source, Path) and name == UNNAMED else name), None
    try:
        spec = _read(parse(source, report), report)
    except InputError as error:
        report.errors.append(error.problem)
    except RecursionError:
        report.errors.append(NESTING_DEPTH.refusal("the rule is nested too deeply", report.file).problem)
    return Validation(_ordered(report.errors), _ordered(report.warnings), None if report.errors else spec)


def _ordered(problems: list[Problem]) -> tuple[Problem, ...]:
    # A user's metric is read once for each call, and so are its mistakes.
    return tuple(sorted(dict.fromkeys(problems), key=lambda problem: problem.line or 0))


def _by_id(elements: list[Element], kind: str, report: Report) -> dict[str, Element]:
    found: dict[str, Element] = {}
    for number, element in enumerate(elements, 1):
        name = element.get("id", f"{kind}{number}") if kind == "interlink" else report.needed(element, "id")
        if name is not None and name in found:
            report.error(
                element, f"the {kind} “{name}” is already defined, on line {found[name].sourceline}."
            )
        elif name is not None:
            found[name] = element
    return found


def _read(root: Element, report: Report) -> Spec:
    prefixes = read_prefixes(root, report)
    declared = _by_id([*root.iterfind("DataSource"), *root.iterfind("DataSources/*")], "data source", report)
    sources = {name: read_source(element, report) for name, element in declared.items()}
    metrics = _by_id([*root.iterfind("Metric"), *root.iterfind("Metrics/*")], "metric", report)
    for name in metrics:
        RuleReader(report, dict(prefixes), metrics).check_metric(name)
    for transform in root.findall("Transforms/*")[:1]:
        report.warn(transform, "<Transforms> is ignored: Moorline links data, and does not map it.")

    whole = root.tag == "Silk"  # the Silk Workbench saves an interlink alone
    elements = [*root.iterfind("Interlink"), *root.iterfind("Interlinks/*")] if whole else [root]
    if not elements and not report.pruned:
        report.error(root, "the spec has no <Interlink>.")
    outputs = tuple(
        output for each in output_elements(root) if whole and (output := read_output(each, sources, report))
    )
    reader = InterlinkReader(report, dict(prefixes), sources, metrics, outputs)
    interlinks = [reader.read(each, name) for name, each in _by_id(elements, "interlink", report).items()]
    blocking = report.only(root, "Blocking") if whole else None
    return Spec(
        interlinks=tuple(filter(None, interlinks)),
        prefixes=prefixes,
        sources=tuple(sources.values()),
        outputs=outputs,
        blocking=None if blocking is None else tuple((str(k), str(v)) for k, v in blocking.items()),
    )
