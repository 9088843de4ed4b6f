"""Changing the shape of a rule. A node's address is its position in each ancestor: `r`, `r-0`, `r-0-1`."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from linking.operators import AGGREGATORS, METRICS, TRANSFORMS
from linking.operators.declaration import Operator
from linking.rule import Aggregate, Compare, Node, Params, Path, Scale, Score, Side, Transform, children, walk
from triples.errors import InputError

ROOT = "r"
# What a new node starts as. Its operator is then chosen from the declarations.
NEW_METRIC, NEW_TRANSFORM, NEW_GROUP = "levenshtein", "lowerCase", "average"


def with_children(node: Node, new: Sequence[Any]) -> Node:
    if isinstance(node, Path):
        return node
    if isinstance(node, Aggregate):
        return replace(node, operands=tuple(new))
    return replace(node, inputs=tuple(new))


def _room(node: Node) -> tuple[int, float]:
    """The least and the most children that a node takes."""
    if isinstance(node, Aggregate):
        return 1, AGGREGATORS[node.function].max_operands or float("inf")
    if isinstance(node, Transform):
        declared = TRANSFORMS[node.function]
        return declared.min_inputs, float("inf") if declared.max_inputs is None else declared.max_inputs
    return len(children(node)), len(children(node))


def actions(node: Node, parent: Node | None, position: int) -> set[str]:
    """What can be done to a node, so that the rule stays valid."""
    siblings = len(children(parent)) if parent and not isinstance(parent, Compare) else 1
    possible = {
        "add": len(children(node)) < _room(node)[1] or (parent is None and isinstance(node, Compare)),
        "wrap": True,
        "unwrap": len(children(node)) == 1,
        "up": siblings > 1 and position > 0,
        "down": position < siblings - 1,
        "remove": parent is not None and siblings > _room(parent)[0],
    }
    return {action for action, allowed in possible.items() if allowed}


def act(root: Score, action: str, address: str, new: Callable[[], Compare]) -> tuple[Score, str]:
    """The rule after an action, and the address to go on from. `new` gives a comparison to add."""
    nodes: list[Node] = [root]
    try:
        positions = [int(each) for each in address.split("-")[1:]]
        for position in positions:
            nodes.append(children(nodes[-1])[position])
    except (ValueError, IndexError):
        raise InputError("That part of the rule is no longer there.") from None
    node = nodes.pop()
    if action not in actions(node, nodes[-1] if nodes else None, positions[-1] if nodes else 0):
        raise InputError("That cannot be done to this part of the rule.")

    if action in ("up", "down", "remove"):
        parent, here = nodes.pop(), positions.pop()
        siblings, address = list(children(parent)), address.rpartition("-")[0]
        del siblings[here]
        if action != "remove":
            there = here + (1 if action == "down" else -1)
            siblings.insert(there, node)
            address += f"-{there}"
        node = with_children(parent, siblings)
    elif action == "add":
        node = _wrapped(node) if isinstance(node, Compare) else node
        address += f"-{len(children(node))}"
        added = new() if isinstance(node, Aggregate) else Path(side_in(node) or Side.SOURCE)
        node = with_children(node, [*children(node), added])
    else:
        node = _wrapped(node) if action == "wrap" else _unwrapped(node)

    for parent, here in zip(reversed(nodes), reversed(positions), strict=True):
        node = with_children(parent, [*children(parent)[:here], node, *children(parent)[here + 1 :]])
    assert isinstance(node, Score)
    return node, address


def _wrapped(node: Node) -> Node:
    if isinstance(node, Path | Transform):
        return Transform(NEW_TRANSFORM, (node,))
    inner = replace(node, weight=1, points=())
    return Aggregate(NEW_GROUP, (inner,), weight=node.weight, required=node.required, points=node.points)


def _unwrapped(node: Node) -> Node:
    if not isinstance(node, Aggregate):
        return children(node)[0]
    (inner,) = node.operands
    default = node.default if inner.default is None else inner.default
    return replace(inner, weight=node.weight, required=node.required, default=default, points=node.points)


def side_in(node: Node) -> Side | None:
    """Whose values an input reads. A constant reads nobody's."""
    return next((each.side for each in walk(node) if isinstance(each, Path)), None)


def sides_of(node: Compare) -> tuple[Side, Side]:
    first, second = map(side_in, node.inputs)
    first = first or (Side.TARGET if second is Side.SOURCE else Side.SOURCE)
    return first, second or (Side.TARGET if first is Side.SOURCE else Side.SOURCE)


def new_comparison(source: Path, target: Path, scale: Scale) -> Compare:
    return Compare(NEW_METRIC, (source, target), threshold=_usual_threshold("", scale))


def _usual_threshold(unit: str, scale: Scale) -> float:
    return 0 if scale is Scale.SIMILARITY else 2 if unit else 0.2


def alternatives(node: Score | Transform) -> list[Operator]:
    """The operators that can stand in a node's place, by label."""
    count = len(children(node))
    found: list[Operator]
    if isinstance(node, Compare):
        found = [*METRICS.values()]
    elif isinstance(node, Aggregate):
        found = [each for each in AGGREGATORS.values() if count <= (each.max_operands or count)]
    else:
        found = [each for each in TRANSFORMS.values() if max(count, 1) <= (each.max_inputs or count + 1)]
    return sorted({each.id: each for each in found}.values(), key=lambda each: each.label)


def with_operator(node: Score | Transform, name: str, side: Side, scale: Scale) -> Score | Transform:
    """The node under another operator, with whatever that needs to be valid."""
    operator = next((each for each in alternatives(node) if each.id == name), None)
    if operator is None:
        raise InputError(f"“{name}” cannot stand here.")
    params = _starting_params(operator)
    if isinstance(node, Aggregate):
        return replace(node, function=name, params=params)
    if isinstance(node, Transform):
        declared = TRANSFORMS[name]
        inputs = node.inputs[: declared.max_inputs] + (Path(side),) * (declared.min_inputs - len(node.inputs))
        return replace(node, function=name, params=params, inputs=inputs)
    metric, submetric = METRICS[name], None
    if metric.distance is None:
        submetric = node.submetric or new_comparison(Path(Side.SOURCE), Path(Side.TARGET), scale)
    same_unit = metric.unit_of(params) == METRICS[node.metric].unit_of(node.params)
    threshold = node.threshold if same_unit else _usual_threshold(metric.unit, scale)
    return replace(node, metric=name, params=params, threshold=threshold, submetric=submetric)


def _starting_params(operator: Operator) -> Params:
    """None if the operator does without, and else those of its first example."""
    try:
        operator.arguments(())
    except InputError:
        return next((tuple(each.params.items()) for each in operator.examples if each.params), ())
    return ()
