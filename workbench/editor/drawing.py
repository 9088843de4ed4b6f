"""A draft as the form that the templates draw."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from linking.explaining import reads
from linking.operators import AGGREGATORS
from linking.operators.declaration import Operator, Parameter
from linking.rule import Aggregate, Compare, Missing, Node, Path, Side, children
from linking.spec import Cardinality
from triples.errors import InputError
from triples.prefixes import shorten
from workbench.editor import editing, wording
from workbench.editor.drafts import Draft
from workbench.editor.fields import PARAM, link_fields, node_fields
from workbench.editor.sides import classes_in, data_of

Choices = Sequence[tuple[str, str]]

MOST_CLASSES = 200
CARDINALITIES = {
    Cardinality.ONE_TO_ONE: "One to one",
    Cardinality.MANY_TO_ONE: "Many to one: one link for each source",
    Cardinality.ONE_TO_MANY: "One to many: one link for each target",
    Cardinality.MANY_TO_MANY: "Many to many",
}
MISSING = {
    Missing.SKIP: "Is left out",
    Missing.LOWEST: "Counts as a mismatch",
    Missing.FAIL_MIN: "Fails “All of”, else is left out",
    Missing.STRICT: "Fails “All of” and any mean",
}


@dataclass(frozen=True)
class Field:
    name: str
    value: str
    error: str = ""
    choices: Choices = ()
    parameter: Parameter | None = None

    @property
    def is_long(self) -> bool:
        """A one-line input would drop line breaks, and a parameter that has them needs room."""
        return (
            "\n" in self.value or "\r" in self.value or bool(self.parameter and "line" in self.parameter.help)
        )


@dataclass(frozen=True)
class Branch:
    """A node of the form's tree."""

    address: str
    kind: str  # group, comparison, transform or path
    side: Side
    fields: dict[str, Field]
    actions: set[str]
    children: list["Branch"]
    notes: dict[str, str]
    is_open: bool
    operator: Operator | None = None
    params: list[Field] = field(default_factory=list)
    submetric: str = ""

    @property
    def examples(self) -> list[str]:
        return wording.examples(self.operator) if self.operator else []


def _nodes(node: Node, address: str = editing.ROOT) -> Iterator[tuple[str, Node]]:
    yield address, node
    for position, child in enumerate(children(node)):
        yield from _nodes(child, f"{address}-{position}")


def notes(draft: Draft) -> dict[str, str]:
    """The words that follow the fields as they are typed, by the id of their element."""
    found = {"band.note": wording.band_words(draft.link)}
    for address, node in _nodes(draft.link.rule.root):
        found |= {f"{address}.{name}.note": text for name, text in _notes(node, draft).items()}
    return found


def _notes(node: Node, draft: Draft) -> dict[str, str]:
    found = {}
    if isinstance(node, Path):
        with suppress(InputError):  # the scores say what is wrong with the data
            found["path"] = draft.end(node.side).about(node)
    if isinstance(node, Compare | Aggregate):
        found["summary"] = wording.summary(node, draft.link.rule.scale)
        earns = f"{node.points[0][1]:+.1f} to {node.points[-1][1]:+.1f} points " if node.points else ""
        found["weight"] = (earns + ("" if node.weight == 1 else f"× {node.weight:.3g}")).strip()
    if isinstance(node, Compare):
        found |= {"reads": reads(node, draft.prefixes), "threshold": wording.threshold_words(node)}
    return found


def form(draft: Draft, opened: str) -> dict[str, Any]:
    """`opened` is an address. Its node shows its fields, or the comparison that it lies in."""
    link = draft.link
    choices: dict[str, Choices] = {"cardinality": [*CARDINALITIES.items()], "missing": [*MISSING.items()]}
    choices |= {f"{side}_type": _classes(draft, side) for side in Side}
    fields = {
        name: _field(draft, name, text, choices.get(name, ()))
        for name, text in link_fields(link, draft.prefixes).items()
    }
    unshown = {
        "outputs": link.outputs or draft.spec.outputs,
        "pre-matching": link.prematching,
        "a limit on all links": link.link_limit,
        "kinds of resource to leave out": link.source.leave_out or link.target.leave_out,
        "unambiguous links only": link.unambiguous,
    }
    return {
        "root": _branch(draft, link.rule.root, None, editing.ROOT, Side.SOURCE, opened),
        "fields": fields,
        "selections": [(side, fields[f"{side}_type"], fields[f"{side}_restriction"]) for side in Side],
        "band": wording.band_words(link),
        "unshown": [name for name, part in unshown.items() if part],
    }


def _field(draft: Draft, name: str, text: str, choices: Choices = (), of: Parameter | None = None) -> Field:
    error = draft.errors.get(name, "")
    # A mistake stays on screen as it was typed. So does everything, if the text could take none of it.
    return Field(
        name, draft.typed.get(name, text) if error or "" in draft.errors else text, error, choices, of
    )


def _classes(draft: Draft, side: Side) -> Choices:
    found, chosen = {"": "Any class"}, getattr(draft.link, side).type
    with suppress(InputError):
        for term, count in classes_in(data_of(draft.versions[side]))[:MOST_CLASSES]:
            found[term] = f"{shorten(term, draft.prefixes)} ({count:,})"
    if chosen:
        found.setdefault(chosen, shorten(chosen, draft.prefixes))
    return [*found.items()]


def _branch(draft: Draft, node: Node, parent: Node | None, address: str, side: Side, opened: str) -> Branch:
    sides = editing.sides_of(node) if isinstance(node, Compare) else [side] * len(children(node))
    shown = node_fields(node, draft.link.rule.scale, draft.prefixes)
    if not (isinstance(parent, Aggregate) and AGGREGATORS[parent.function].adds_points):
        shown.pop("points", None)
    operator, params, choices = None, [], {}
    if not isinstance(node, Path):
        operator = wording.operator_of(node)
        choices["operator"] = [(each.id, each.label) for each in editing.alternatives(node)]
        for each in operator.parameters:
            name = PARAM + each.name
            params.append(_field(draft, f"{address}.{name}", shown.pop(name), _values(each), each))
    inside = (f"{address}.",) if isinstance(node, Aggregate) else (f"{address}.", f"{address}-")
    submetric = node.submetric if isinstance(node, Compare) else None
    return Branch(
        address,
        {Aggregate: "group", Compare: "comparison", Path: "path"}.get(type(node), "transform"),
        side,
        {key: _field(draft, f"{address}.{key}", text, choices.get(key, ())) for key, text in shown.items()},
        editing.actions(node, parent, int(address.rpartition("-")[2]) if parent else 0),
        [
            _branch(draft, child, node, f"{address}-{position}", sides[position], opened)
            for position, child in enumerate(children(node))
        ],
        _notes(node, draft),
        any(name.startswith(inside) for name in draft.errors or [f"{opened}."]),
        operator,
        params,
        (submetric.id or wording.operator_of(submetric).label) if submetric else "",
    )


def _values(parameter: Parameter) -> Choices:
    unset = [("", "Not set")] if parameter.default is None else []
    if parameter.type is bool:
        return [*unset, ("true", "Yes"), ("false", "No")]
    return [*unset, *((each, each) for each in parameter.choices)] if parameter.choices else ()
