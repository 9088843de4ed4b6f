"""Renders docs/operators.md from the operators' declarations."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence

from linking.operators import AGGREGATORS, METRICS, TRANSFORMS
from linking.operators.declaration import Aggregator, Example, Metric, Operator, Parameter, Transformer

_INTRODUCTION = """# Operators

A link rule reads values along paths, cleans them with [transforms](#transforms), compares them with \
[metrics](#metrics) and combines the scores with [aggregations](#aggregations). A spec may call an operator \
by its id or by an alias. Parameters that an operator does not have are ignored, as in Silk.

This page is generated from the operators' declarations: \
`python -m linking.operators.reference > docs/operators.md`."""

_METRICS = """A metric measures the distance between two inputs. Of several values the closest two count, \
unless the metric compares whole sets. On the distance scale a comparison scores 1 − distance / threshold, \
from −1 to 1. On the similarity scale it scores 1 − distance, from 0 to 1, unless the metric says otherwise. \
With no value on one side, the score is missing."""

_TRANSFORMS = r"""A transform changes each value on its own unless it says otherwise, and merges several \
inputs first. If it fails on an entity's values, the entity has none.

Regular expressions are written as in Java: `\w`, `\d` and `\s` are ASCII unless the pattern starts with \
`(?U)`, and `\p{L}` is any letter. Unlike Java's, `(?i)` ignores case beyond ASCII too. Most patterns run on \
an engine that never backtracks. The others, such as those with look-around, back-references or empty \
matches, have a time limit, and a run that exceeds it stops with a message that names the pattern.""".replace(
    "\\\n", ""
)

_AGGREGATIONS = """An aggregation combines scores s with weights w. If a `required` operand is missing, so \
is the result. For any other missing operand the rule's policy decides:

| Policy | In `min` | In `max` | In a mean | All operands missing |
|---|---|---|---|---|
| `skip` | left out | left out | left out | missing |
| `failMin` | lowest score | left out | left out | missing |
| `lowest` | lowest score | lowest score | lowest score | missing |
| `strict` | lowest score | lowest score | the mean is missing | as with one missing |

The lowest score is 0 on the similarity scale and −1 on the distance scale. `negate` and \
`handleMissingValues` treat a missing score in their own way under every policy. Silk 2.4.2 to 3.4 weigh \
negative scores by 10/9 in `average`, and Silk 3.5 ignores `required`; Moorline does neither. The examples \
use the distance scale, equal weights and `skip`."""

_TYPES = {str: "text", int: "whole number", float: "number", bool: "true or false"}


def markdown() -> str:
    blocks = [
        _INTRODUCTION,
        *_section("Metrics", _METRICS, METRICS),
        *_section("Transforms", _TRANSFORMS, TRANSFORMS),
        *_section("Aggregations", _AGGREGATIONS, AGGREGATORS),
    ]
    return "\n\n".join(blocks) + "\n"


def _section(title: str, introduction: str, declared: Mapping[str, Operator]) -> list[str]:
    operators = sorted(
        {each.id: each for each in declared.values()}.values(), key=lambda each: each.id.lower()
    )
    contents = " · ".join(f"[{each.id}](#{each.id.lower()}-{_kind(each)})" for each in operators)
    return [f"## {title}", introduction, contents, *(block for each in operators for block in _entry(each))]


def _kind(operator: Operator) -> str:
    """Part of each heading, since a metric and a transform may share an id."""
    return {Metric: "metric", Transformer: "transform", Aggregator: "aggregation"}[type(operator)]


def _entry(operator: Operator) -> list[str]:
    text = [f"**{operator.label}.**", operator.help]
    if isinstance(operator, Metric) and operator.unit:
        text.append(f"The distance is in {operator.unit}.")
    if operator.aliases:
        text.append(f"Also written {_names(operator.aliases)}.")
    blocks = [f"### {operator.id} ({_kind(operator)})", " ".join(text)]
    if operator.parameters:
        blocks.append(
            _table(["Parameter", "Type", "Default", "Meaning"], map(_parameter, operator.parameters))
        )
    if operator.examples:
        heads = ["Inputs", "Parameters", "Distance" if isinstance(operator, Metric) else "Result"]
        rows = [_example(operator, example) for example in operator.examples]
        if not any(example.params for example in operator.examples):
            heads, rows = heads[::2], [row[::2] for row in rows]
        blocks.append(_table(heads, rows))
    return blocks


def _parameter(parameter: Parameter) -> list[str]:
    unset = "required" if parameter.required else "unset"
    return [
        _names([parameter.name, *parameter.aliases]),
        _names(parameter.choices) or _TYPES[parameter.type],
        unset if parameter.default is None else _shown(parameter.default),
        parameter.help,
    ]


def _example(operator: Operator, example: Example) -> list[str]:
    fails = example.expected is None and isinstance(operator, Transformer)
    return [
        ", ".join(map(_shown, example.inputs)) or "none",
        ", ".join(f"{name} = {_shown(value)}" for name, value in example.params.items()),
        "fails" if fails else _shown(example.expected),
    ]


def _shown(value: object) -> str:
    if value is None:
        return "missing"
    if isinstance(value, float):
        return "infinite" if math.isinf(value) else f"{round(value, 4):.10g}"
    if isinstance(value, str) and value.isprintable():
        return f'`"{value}"`'  # as it is typed: JSON would double a pattern's backslashes
    written = json.dumps(value, ensure_ascii=False)
    return written if isinstance(value, int) else f"`{written}`"


def _names(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = ["| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in [heads, *rows]]
    return "\n".join([lines[0], "|---" * len(heads) + "|", *lines[1:]])


if __name__ == "__main__":
    print(markdown(), end="")
