"""An interlink as the text of form fields, and back.

Fields are laid over the interlink that they were drawn from, and only one that differs is read. So
whatever has no field, or cannot be typed exactly, stays as it was.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeVar

from linking.explaining import path_text
from linking.operators.declaration import Parameter, Transformer
from linking.paths import parse_path, parse_term, write_term
from linking.points import read_points, write_points
from linking.rule import Compare, Missing, Node, Path, Scale, Score, Side, Transform, children
from linking.spec import Cardinality, Interlink
from triples.errors import InputError
from triples.prefixes import WELL_KNOWN
from workbench.editor.editing import ROOT, sides_of, with_children, with_operator
from workbench.editor.wording import has_threshold, operator_of

Part = TypeVar("Part")
PARAM = "param."


def node_fields(node: Node, scale: Scale, prefixes: Mapping[str, str]) -> dict[str, str]:
    """A node's own fields. In the form, each name follows the node's address and a full stop."""
    if isinstance(node, Path):
        return {"path": path_text(node, prefixes) if node.steps else ""}
    operator = operator_of(node)
    older = operator.older_defaults if isinstance(operator, Transformer) and scale is Scale.SIMILARITY else ()
    written, fields = dict(older + node.params), {}
    for each in operator.parameters:
        value = next((written[name] for name in (each.name, *each.aliases) if name in written), None)
        fields[PARAM + each.name] = _text(
            each.default if value is None else each.parse(value) if each.type is bool else value
        )
    if isinstance(node, Compare) and has_threshold(node, scale):
        fields["threshold"] = _text(node.threshold)
    if isinstance(node, Score):
        fields |= {name: _text(getattr(node, name)) for name in ("weight", "required", "default")}
        fields["points"] = write_points(node.points)
    return fields | {"operator": operator.id}


def link_fields(link: Interlink, prefixes: Mapping[str, str]) -> dict[str, str]:
    return {
        "accept": _text(link.accept),
        "verify": _text(link.verify),
        "cardinality": link.cardinality.value,
        "limit": _text(link.limit),
        "missing": link.rule.missing.value,
        "link_type": write_term(link.link_type, {**WELL_KNOWN, **prefixes}),
        "source_type": link.source.type or "",
        "source_restriction": link.source.restriction,
        "target_type": link.target.type or "",
        "target_restriction": link.target.restriction,
    }


def _text(value: object) -> str:
    if isinstance(value, bool | float):
        return str(value).lower().removesuffix(".0")
    return "" if value is None else str(value)


@dataclass(frozen=True)
class Reader:
    """Reads posted fields. One that is mistaken gets an entry in `errors`, and changes nothing."""

    posted: Mapping[str, Any]
    prefixes: Mapping[str, str]
    check: Callable[[Interlink], object]  # raises `InputError` if a spec cannot hold the interlink
    errors: dict[str, str] = field(default_factory=dict)

    def interlink(self, link: Interlink) -> Interlink:
        root = self._node(link.rule.root, ROOT, Side.SOURCE, link)
        changed = self._changed(link, "", link_fields(link, self.prefixes), self._set_on_link)
        if changed.verify > changed.accept:
            self.errors["verify"] = f"Review must start at or below the {changed.accept:g} of a link."
            changed = replace(changed, accept=link.accept, verify=link.verify)
        assert isinstance(root, Score)
        return replace(changed, rule=replace(changed.rule, root=root))

    def _changed(
        self, part: Part, start: str, shown: dict[str, str], change: Callable[[Part, str, str], Part]
    ) -> Part:
        for name, old in shown.items():
            typed = self.posted.get(start + name, old).replace("\r\n", "\n")
            if typed != old.replace("\r\n", "\n"):
                try:
                    part = change(part, name, typed)
                except InputError as error:
                    self.errors[start + name] = error.problem.cause
        return part

    def _node(self, node: Node, address: str, side: Side, link: Interlink) -> Node:
        sides = sides_of(node) if isinstance(node, Compare) else [side] * len(children(node))
        below = [self._node(each, f"{address}-{n}", sides[n], link) for n, each in enumerate(children(node))]
        node, start = with_children(node, below), f"{address}."
        shown = node_fields(node, link.rule.scale, self.prefixes)
        if not isinstance(node, Path):
            if self.posted.get(f"{start}operator", shown["operator"]) == shown["operator"]:
                node = self._with_params(node, start, shown)
            shown = {name: text for name, text in shown.items() if not name.startswith(PARAM)}
        return self._changed(node, start, shown, partial(self._set_on_node, side, link))

    def _with_params(self, node: Score | Transform, start: str, shown: dict[str, str]) -> Score | Transform:
        operator = operator_of(node)
        declared = {PARAM + each.name: each for each in operator.parameters}
        own = {name: shown[name] for name in declared}
        changed = self._changed(
            node, start, own, lambda old, name, text: _with_param(old, declared[name], text)
        )
        try:
            operator.arguments(changed.params)  # some are only wrong together
        except InputError as error:
            typed = next(name for name, text in own.items() if self.posted.get(start + name, text) != text)
            self.errors[start + typed] = error.problem.cause
            return node
        return changed

    def _set_on_node(self, side: Side, link: Interlink, node: Node, name: str, typed: str) -> Node:
        if isinstance(node, Path):
            variables = {getattr(link, node.side).var: node.side}
            return replace(node, steps=parse_path(typed, variables, self.prefixes, node.side).steps)
        if name == "operator":
            return with_operator(node, typed, side, link.rule.scale)
        value: Any
        if name == "required":
            value = typed == "true"
        elif name == "points":
            value = read_points(typed)
        elif name == "default":
            value = _number(typed, link.rule.scale.lowest, 1) if typed.strip() else None
        else:
            value = _number(typed, 0)
        return replace(node, **{name: value})

    def _set_on_link(self, link: Interlink, name: str, typed: str) -> Interlink:
        value: Any = typed.strip()
        if name in ("accept", "verify"):
            value = _number(typed, link.rule.scale.lowest, 1)
            return replace(link, **{name: value})
        if name == "limit":
            if value and not (value.isdecimal() and len(value) < 10 and int(value)):
                raise InputError("Give a whole number of 1 or more, or leave it empty.")
            return replace(link, limit=int(value) if value else None)
        if name == "cardinality":
            return replace(link, cardinality=Cardinality(_one_of(value, Cardinality)))
        if name == "missing":
            return replace(link, rule=replace(link.rule, missing=Missing(_one_of(value, Missing))))
        if name == "link_type":
            link = replace(link, link_type=parse_term(value, self.prefixes))
        else:
            side, _, part = name.partition("_")
            if part == "type":
                value = parse_term(value, self.prefixes) if value else None
            link = replace(link, **{side: replace(getattr(link, side), **{part: value})})
        self.check(replace(link, verify=min(link.verify, link.accept)))
        return link


def _with_param(node: Score | Transform, parameter: Parameter, typed: str) -> Score | Transform:
    params = tuple(each for each in node.params if each[0] not in (parameter.name, *parameter.aliases))
    # Empty text is a value of its own where the default is other text.
    if typed or (parameter.type is str and parameter.default and not parameter.choices):
        parameter.parse(typed)
        params += ((parameter.name, typed),)
    return replace(node, params=params)


def _one_of(typed: str, kind: type[Cardinality | Missing]) -> str:
    if typed not in list(kind):
        raise InputError(f"Choose one of {', '.join(kind)}.")
    return typed


def _number(typed: str, least: float, most: float = math.inf) -> float:
    try:
        number = float(typed)
    except ValueError:
        number = math.nan
    if not (math.isfinite(number) and least <= number <= most):
        bounds = f"from {least:g} to {most:g}" if math.isfinite(most) else f"of {least:g} or more"
        raise InputError(f"Give a number {bounds}{', with a decimal point' if ',' in typed else ''}.")
    return number
