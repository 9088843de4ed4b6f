"""One <Interlink>: its dialect, its thresholds, and what it keeps."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from linking.lsl.datasets import (
    is_pair_of_files,
    output_elements,
    read_output,
    read_pair_of_files,
    read_selection,
)
from linking.lsl.report import Report
from linking.lsl.rules import RuleReader, is_2009
from linking.paths import parse_path, parse_term, unknown
from linking.rule import Missing, Path, Rule, Scale, Side
from linking.spec import SAME_AS, Cardinality, DataSource, Interlink, Output, PreMatching, Selection
from triples.errors import InputError
from triples.syntaxes.xml import Element

USUAL_MISSING = {Scale.SIMILARITY: Missing.LOWEST, Scale.DISTANCE: Missing.FAIL_MIN}
ENGINES = ("sparse", "whoosh")


def usual_accept(verify: float, outputs: Iterable[Output]) -> float:
    """The accept threshold of a spec that states none."""
    return max([verify, *(output.minimum for output in outputs if output.minimum is not None)])


@dataclass(frozen=True)
class InterlinkReader:
    report: Report
    prefixes: Mapping[str, str]
    sources: Mapping[str, DataSource]
    metrics: Mapping[str, Element]
    outputs: tuple[Output, ...]  # the whole spec's

    def read(self, element: Element, name: str) -> Interlink | None:
        report = self.report
        source = self._selection(element, "SourceDataset", "a")
        target = self._selection(element, "TargetDataset", "b")
        holder = report.only(element, "LinkageRule", "LinkCondition")
        if holder is None:
            report.lacks(element, "<Interlink> needs a <LinkageRule> or a <LinkCondition>.")
        if holder is None or source is None or target is None:
            return None
        if (blocking := element.find("Blocking")) is not None:
            report.warn(blocking, "this <Blocking> is ignored: the index is derived from the rule.")

        filters = [
            each for parent in (holder, element) if (each := report.only(parent, "Filter")) is not None
        ]

        def filter_with(attribute: str) -> Element | None:
            return next((each for each in filters if each.get(attribute, "").strip()), None)

        thresholds = report.only(element, "Thresholds")
        errors = len(report.errors)
        accept, verify = report.number(thresholds, "accept"), report.number(thresholds, "verify")
        cut = report.number(filter_with("threshold"), "threshold")
        stated = [each for each in (verify, cut, accept) if each is not None]
        has_threshold = bool(stated) or len(report.errors) > errors

        old = is_2009(holder)
        distances = [bool(each.get("threshold", "").strip()) for each in holder.iter("Compare")]
        chosen = report.choice(holder, "scale", Scale)
        scale = chosen or (
            Scale.SIMILARITY if not any(distances) and (old or has_threshold) else Scale.DISTANCE
        )
        if scale is Scale.SIMILARITY and not has_threshold:
            report.lacks(
                element, 'a rule on similarities needs <Thresholds accept="…"> or <Filter threshold="…">.'
            )

        outputs = [
            output
            for each in output_elements(element)
            if not is_pair_of_files(each) and (output := read_output(each, self.sources, report))
        ]
        keep, distance = stated[0] if stated else 0.0, 0.0
        if cut is not None and 0 < cut <= 1 and not chosen and any(distances) and not all(distances):
            # Only Silk 2.4 and 2.5 let some comparisons take their threshold from the filter.
            keep, distance = 0.0 if verify is None else verify, 1 - cut
            outputs = [
                replace(each, minimum=_rescaled(each.minimum, cut), maximum=_rescaled(each.maximum, cut))
                for each in outputs
            ]
        if accept is None:
            accept = usual_accept(keep, [*outputs, *self.outputs])
        elif thresholds is not None and accept < keep:
            report.error(thresholds, f"accept is {accept:g}, below the {keep:g} at which pairs are kept.")
        if accept > 1:
            report.warn(element, f"links are accepted from {accept:g}, and scores end at 1.")
        for each in filter(is_pair_of_files, output_elements(element)):
            outputs += read_pair_of_files(each, accept, keep, report)

        variables: dict[str, Path | None] = {source.var: Path(Side.SOURCE), target.var: Path(Side.TARGET)}
        if source.var == target.var:
            variables[source.var] = None
        reader = RuleReader(report, self.prefixes, self.metrics, variables, required=old, threshold=distance)
        missing = report.choice(holder, "missingValues", Missing)
        return Interlink(
            id=name,
            source=source,
            target=target,
            rule=Rule(reader.root(holder), scale, missing or (Missing.SKIP if old else USUAL_MISSING[scale])),
            accept=accept,
            verify=keep,
            link_type=self._link_type(element, holder),
            limit=self._limit(element) or report.count(filter_with("limit"), "limit"),
            unambiguous=bool(report.flag(filter_with("unambiguous"), "unambiguous")),
            link_limit=report.count(element, "linkLimit"),
            cardinality=report.choice(filter_with("cardinality"), "cardinality", Cardinality)
            or Cardinality.MANY_TO_MANY,
            prematching=self._prematching(element, source, target),
            outputs=tuple(outputs),
        )

    def _selection(self, interlink: Element, tag: str, var: str) -> Selection | None:
        if (element := self.report.only(interlink, tag)) is None:
            self.report.lacks(interlink, f"<Interlink> needs a <{tag}>.")
            return None
        return read_selection(element, var, self.sources, self.prefixes, self.report)

    def _link_type(self, interlink: Element, rule: Element) -> str:
        element = self.report.only(interlink, "LinkType")
        written = rule.get("linkType") if element is None else element.text or ""
        if written is not None:
            with self.report.at(rule if element is None else element):
                if ":" not in (term := parse_term(written, self.prefixes)) or len(term.split()) > 1:
                    raise InputError(f"the link type “{written.strip()}” must be a property, as owl:sameAs.")
                return term
        return SAME_AS

    def _limit(self, interlink: Element) -> int | None:
        if (element := self.report.only(interlink, "Limit")) is None:
            return None
        if (method := element.get("method", "metric_value").strip()) != "metric_value":
            self.report.error(element, unknown("method", method, ["metric_value"]))
        self.report.needed(element, "max")
        return self.report.count(element, "max")

    def _prematching(self, interlink: Element, source: Selection, target: Selection) -> PreMatching | None:
        if (element := self.report.only(interlink, "PreMatchingDefinition")) is None:
            return None

        def path(holder: Element, selection: Selection, side: Side) -> Path:
            with self.report.at(holder):
                written = self.report.needed(holder, f"{side}Path") or ""
                return parse_path(written, {selection.var: side}, self.prefixes, side)
            return Path(side)

        targets = tuple(path(index, target, Side.TARGET) for index in element.iterfind("Index"))
        if not targets:
            self.report.lacks(element, '<PreMatchingDefinition> needs an <Index targetPath="…">.')
        if (engine := element.get("engine", PreMatching.engine).strip()) not in ENGINES:
            self.report.error(element, unknown("engine", engine, ENGINES))
        hits = self.report.count(element, "hitLimit") or PreMatching.hit_limit
        return PreMatching(path(element, source, Side.SOURCE), targets, hits, engine)


def _rescaled(bound: float | None, cut: float) -> float | None:
    """A bound on similarities, on the distance scale whose 0 is the similarity `cut`."""
    return bound if bound is None or cut == 1 else round((bound - cut) / (1 - cut), 12)
