"""Comparisons, aggregations, transforms and user-defined metrics, in the markup of 2009 or of Silk 2."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from linking.lsl.markup import AGGREGATIONS_2009, INPUTS, SCORES, params_of, value_of
from linking.lsl.report import Report
from linking.operators import AGGREGATORS, METRICS, TRANSFORMS
from linking.operators.declaration import Operator
from linking.paths import parse_path, unknown, variable_of
from linking.points import read_points
from linking.rule import (
    Aggregate,
    Compare,
    Input,
    Node,
    Params,
    Path,
    Points,
    Score,
    Side,
    Transform,
    children,
    walk,
)
from triples.errors import InputError
from triples.limits import NESTING_DEPTH
from triples.syntaxes.xml import Element

Kind = TypeVar("Kind", bound=Operator)

ITEMS = {"item1": Path(Side.SOURCE), "item2": Path(Side.TARGET)}  # the variables inside <Submetric>
MOST_CALLS = 20

_INPUT_NAME = re.compile(r"(?:str|string|num|set|item|uri|date|concept)\d*")
_MISTAKE = Compare("", (Path(Side.SOURCE), Path(Side.TARGET)))  # stands in, so that reading can go on


def is_2009(holder: Element) -> bool:
    return next(holder.iter(*AGGREGATIONS_2009), None) is not None or any(
        map(_holds_input, holder.iter("Param"))
    )


# Silk writes these to tune its index. They change no score, and Moorline's indexes need no tuning.
INDEX_TUNING = {"minChar", "maxChar", "minValue", "maxValue"}


@dataclass(frozen=True)
class RuleReader:
    """Reads the operators in one scope: an interlink's rule, a submetric, or a call of a user's metric."""

    report: Report
    prefixes: Mapping[str, str]
    metrics: Mapping[str, Element]  # the user's
    # What each variable stands for. None if both datasets use it, which leaves the choice to position.
    variables: Mapping[str, Input | None] = field(default_factory=dict)
    required: bool = False  # of an operand that does not say
    threshold: float = 0  # of a comparison that does not say
    calls: tuple[str, ...] = ()

    def root(self, holder: Element) -> Score:
        element = self.report.only(holder, *SCORES)
        if element is None:
            self.report.lacks(holder, f"<{holder.tag!s}> needs a comparison or an aggregation.")
            return _MISTAKE
        score = self._score(element)
        if not self.calls:  # the metrics that it calls add their own depth
            NESTING_DEPTH.check(
                _depth(score), "the rule is nested too deeply", self.report.file, element.sourceline
            )
        return score

    def check_metric(self, name: str) -> None:
        """Finds the mistakes of a metric that no rule may call."""
        definition = self.metrics[name]
        self._expand(definition, name, dict.fromkeys(self._parameters(name), Path(Side.SOURCE)))

    def _score(self, element: Element) -> Score:
        self.report.spend(element)
        return self._compare(element) if element.tag == "Compare" else self._aggregate(element)

    def _operand(self, element: Element) -> dict[str, Any]:
        required, optional = self.report.flag(element, "required"), self.report.flag(element, "optional")
        if required is None:
            required = self.required if optional is None else not optional
        elif required == optional:
            self.report.error(element, "required and optional contradict each other. Keep one.")
        weight = self.report.number(element, "weight", least=0, finite=True)
        return {
            "weight": 1 if weight is None else weight,
            "required": required,
            "default": self.report.number(element, "default", finite=True),
            "id": element.get("id", ""),
            "points": self._points(element),
        }

    def _points(self, element: Element) -> Points:
        with self.report.at(element):
            return read_points(element.get("points", ""))
        return ()

    def _operator(
        self, element: Element, name: str | None, kind: str, known: Mapping[str, Kind]
    ) -> Kind | None:
        if name is not None and name not in known:
            valid = [*known, *self.metrics] if kind == "metric" else known
            self.report.error(element, unknown(kind, name, valid))
        return known.get(name or "")

    def _params(self, element: Element, operator: Operator, written: list[Element]) -> Params:
        declared = {name: each for each in operator.parameters for name in (each.name, *each.aliases)}
        params, errors = params_of(written, self.report), len(self.report.errors)
        for param, (name, value) in zip(written, params, strict=True):
            if name in declared:
                with self.report.at(param):
                    declared[name].parse(value)
            elif name not in INDEX_TUNING:
                self.report.warn(param, f"{operator.id} ignores this: {unknown('parameter', name, declared)}")
        if len(self.report.errors) == errors:
            with self.report.at(element):
                operator.arguments(params)
        return params

    def _aggregate(self, element: Element) -> Score:
        name = AGGREGATIONS_2009.get(str(element.tag)) or self.report.needed(element, "type")
        aggregator = self._operator(element, name, "aggregation", AGGREGATORS)
        operands = tuple([self._score(child) for child in element.iterchildren(*SCORES)])
        if aggregator is None:
            return _MISTAKE
        if not operands:
            self.report.lacks(element, f"{name} needs a comparison or an aggregation.")
        if (most := aggregator.max_operands) and len(operands) > most:
            self.report.error(element, f"{name} has {len(operands)} operands, and takes at most {most}.")
        params = self._params(element, aggregator, element.findall("Param"))
        return Aggregate(aggregator.id, operands, params, **self._operand(element))

    def _compare(self, element: Element) -> Score:
        name = self.report.needed(element, "metric")
        if name is not None and name in self.metrics:
            return self._call(element, name)
        metric = self._operator(element, name, "metric", METRICS)
        written, params = _split(element, metric)
        inputs = self._inputs(element, written)
        if len(inputs) != 2:
            self.report.lacks(element, f"a comparison needs two inputs, and this one has {len(inputs)}.")
        threshold = self.report.number(element, "threshold", least=0)
        threshold = self.threshold if threshold is None else threshold
        operand, indexing = self._operand(element), self.report.flag(element, "indexing") is not False
        if metric is None or len(inputs) != 2:
            return _MISTAKE
        submetric, params = self._submetric(element, params, threshold)
        if submetric is None and metric.distance is None:
            self.report.lacks(element, f"{name} needs the parameter submetric, the metric for two items.")
        own = self._params(element, metric, params)
        return Compare(metric.id, (inputs[0], inputs[1]), own, threshold, indexing, submetric, **operand)

    def _inputs(self, element: Element, written: list[Element]) -> list[Input]:
        """A variable chooses an input's entity. If both name the same, position does, as in Silk 3."""
        errors = len(self.report.errors)
        inputs = [self._input(each, Side.TARGET if n else Side.SOURCE) for n, each in enumerate(written)]
        meant = self.calls or element.find(".//Input[@side]") is not None or len(self.report.errors) > errors
        if len(inputs) == 2 and not meant and on_one_side(*inputs):
            cause = "both inputs name one dataset. The first is read from the source, the second from the"
            self.report.warn(element, f"{cause} target.")
            return [_moved(value, side) for value, side in zip(inputs, Side, strict=True)]
        return inputs

    def _submetric(
        self, element: Element, params: list[Element], threshold: float
    ) -> tuple[Score | None, list[Element]]:
        """Gives the comparison's submetric, and the parameters that remain its own."""
        if (nested := self.report.only(element, "Submetric")) is not None:
            return replace(self, variables=ITEMS).root(nested), params
        param = next((each for each in params if each.get("name") == "submetric"), None)
        if param is None:
            return None, params
        name, params = value_of(param).strip(), [each for each in params if each is not param]
        if name in self.metrics:
            names = self._parameters(name)
            if len(names) == 2:
                return self._expand(param, name, dict(zip(names, ITEMS.values(), strict=True))), params
            self.report.error(param, f"a submetric needs two parameters, and {name} has {len(names)}.")
        elif metric := self._operator(param, name, "metric", METRICS):
            if metric.distance is None:
                self.report.error(param, f"{name} needs a submetric itself. Wrap it in a <Metric>.")
            its = [each for each in params if _declares(metric, each)]
            inputs = (Path(Side.SOURCE), Path(Side.TARGET))
            submetric = Compare(metric.id, inputs, self._params(param, metric, its), threshold)
            return submetric, [each for each in params if each not in its]
        return _MISTAKE, params

    def _parameters(self, name: str) -> list[str]:
        return [declared for declared, _ in params_of(self.metrics[name].findall("Param"), self.report)]

    def _call(self, element: Element, name: str) -> Score:
        """Gives a user's metric in place of its call. Arguments go by name, or else in order."""
        names, written = self._parameters(name), list(element.iterchildren("Param", *INPUTS))
        if len(written) != len(names):
            cause = f"{name} takes {len(names)} inputs ({', '.join(names)}), and is given {len(written)}."
            self.report.lacks(element, cause)
            return _MISTAKE
        named = {each.get("name"): each for each in reversed(written)}
        others = iter(each for each in written if each not in [named.get(key) for key in names])
        ordered = [named[key] if key in named else next(others) for key in names]
        body = self._expand(element, name, dict(zip(names, self._inputs(element, ordered), strict=True)))
        call = self._operand(element)
        default = body.default if call["default"] is None else call["default"]
        return replace(
            body, weight=call["weight"], required=call["required"], default=default, points=call["points"]
        )

    def _expand(self, caller: Element, name: str, arguments: Mapping[str, Input]) -> Score:
        calls, definition = (*self.calls, name), self.metrics[name]
        if name in self.calls:
            self.report.error(caller, f"the metric {name} calls itself, which would never end.")
        elif len(calls) > MOST_CALLS:
            self.report.error(caller, f"metrics call each other more than {MOST_CALLS} deep.")
        else:
            scope = replace(self, variables=arguments, calls=calls, required=is_2009(definition))
            return replace(scope.root(definition), id=name)
        return _MISTAKE

    def _input(self, element: Element, position: Side) -> Input:
        self.report.spend(element)
        if element.tag in ("Transform", "TransformInput"):
            return self._transform(element, position)
        if (nested := self.report.only(element, *INPUTS)) is not None:
            return self._transform(nested, position)
        if element.tag == "Param" and "path" not in element.attrib:
            if "value" not in element.attrib and not element.text:
                self.report.lacks(element, "<Param> needs a path, a value or a <Transform>.")
            return Transform("constant", (), (("value", value_of(element)),))
        text = self.report.needed(element, "path") or ""
        start = self.variables.get(variable_of(text) or "") or Path(position)
        self.report.spend(element, sum(1 for _ in walk(start)) - 1)
        with self.report.at(element):
            path = parse_path(text, dict.fromkeys(self.variables, position), self.prefixes, position)
            if isinstance(start, Path):
                side = self.report.choice(element, "side", Side) or start.side
                return Path(side, start.steps + path.steps, element.get("id", start.id))
            if path.steps:
                raise InputError(f"the path “{text}” starts at a transformed value, which has no properties.")
            return start
        return Path(position)

    def _transform(self, element: Element, position: Side) -> Input:
        name, errors = self.report.needed(element, "function"), len(self.report.errors)
        transformer = self._operator(element, name, "transform", TRANSFORMS)
        written, params = _split(element, transformer)
        inputs = tuple([self._input(each, position) for each in written])
        if transformer is None:
            return Path(position)
        least, most = transformer.min_inputs, transformer.max_inputs
        if len(inputs) < least:
            self.report.lacks(element, f"{name} has {len(inputs)} inputs, and needs at least {least}.")
        if most is not None and len(inputs) > most:
            self.report.warn(written[most], f"{name} takes {most} of its {len(inputs)} inputs, not this one.")
        own = self._params(element, transformer, params)
        transform = Transform(transformer.id, inputs[:most], own, element.get("id", ""))
        if len(_sides(transform)) > 1 and len(self.report.errors) == errors:
            self.report.error(element, f"{name} mixes values of the source and of the target.")
        return transform


def _holds_input(param: Element) -> bool:
    return "path" in param.attrib or len(param) > 0


def _declares(operator: Operator | None, param: Element) -> bool:
    parameters = operator.parameters if operator else ()
    return any(param.get("name") in (each.name, *each.aliases) for each in parameters)


def _split(element: Element, operator: Operator | None) -> tuple[list[Element], list[Element]]:
    """Gives an operator's inputs and its parameters. In 2009 both are <Param>, and str1 precedes str2."""
    inputs, params = [], []
    has_inputs = next(element.iterchildren(*INPUTS), None) is not None
    for child in element.iterchildren("Param", *INPUTS):
        constant = _INPUT_NAME.fullmatch(child.get("name", "")) and not _declares(operator, child)
        if child.tag != "Param" or _holds_input(child) or (constant and not has_inputs):
            inputs.append(child)
        else:
            params.append(child)
    numbers = [re.search(r"\d{1,9}$", each.get("name", "")) for each in inputs]
    if all(numbers):
        order = {each: int(number[0]) for each, number in zip(inputs, numbers, strict=True) if number}
        inputs.sort(key=order.__getitem__)
    return inputs, params


def _depth(node: Node) -> int:
    submetric = [node.submetric] if isinstance(node, Compare) and node.submetric else []
    return 1 + max(map(_depth, [*children(node), *submetric]), default=0)


def _sides(value: Input) -> set[Side]:
    return {node.side for node in walk(value) if isinstance(node, Path)}


def on_one_side(first: Input, second: Input) -> bool:
    return bool(_sides(first) & _sides(second))


def _moved(value: Input, side: Side) -> Input:
    if isinstance(value, Path):
        return replace(value, side=side)
    return replace(value, inputs=tuple(_moved(each, side) for each in value.inputs))
