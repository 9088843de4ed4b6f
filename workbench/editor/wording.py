"""Parts of a rule in a curator's words, all taken from the operators' declarations."""

import math

from linking.operators import AGGREGATORS, METRICS, TRANSFORMS
from linking.operators.declaration import Example, Metric, Operator
from linking.rule import Aggregate, Compare, Scale, Score, Transform, walk
from linking.spec import Interlink

NO_RESULT = "nothing"


def operator_of(node: Score | Transform) -> Operator:
    if isinstance(node, Compare):
        return METRICS[node.metric]
    return (AGGREGATORS if isinstance(node, Aggregate) else TRANSFORMS)[node.function]


def has_threshold(node: Compare, scale: Scale) -> bool:
    return scale is Scale.DISTANCE and node.submetric is None


def threshold_words(node: Compare) -> str:
    most, unit = node.threshold, METRICS[node.metric].unit_of(node.params)
    if most == 0:
        return "no difference allowed"
    if unit and math.isfinite(most):
        return f"at most {most:,.10g} {unit.removesuffix('s') if most == 1 else unit}"
    return f"at least {(1 - most) * 100:.4g}% alike" if most < 1 else "any difference allowed"


def band_words(link: Interlink) -> str:
    links = f"A pair that scores {link.accept:g} or more is a link."
    review = (
        f"From {link.verify:g} it goes to review." if link.verify < link.accept else "None goes to review."
    )
    edge = " A comparison scores 0 at its threshold." if link.rule.scale is Scale.DISTANCE else ""
    return f"{links} {review}{edge}"


def summary(node: Score, scale: Scale) -> str:
    """What a closed node does, but for its paths and its weight."""
    parts = []
    if isinstance(node, Compare):
        parts.append(METRICS[node.metric].label)
        if has_threshold(node, scale):
            parts.append(threshold_words(node))
    parts += [f"{name} {value}" for name, value in node.params]
    if node.required:
        parts.append("required")
    if node.default is not None:
        parts.append(f"{node.default:.3g} when missing")
    if isinstance(node, Compare):
        transforms = [operator_of(each).label.lower() for each in walk(node) if isinstance(each, Transform)]
        parts.append(", ".join(dict.fromkeys(reversed(transforms))))
    return " · ".join(filter(None, parts))


def examples(operator: Operator) -> list[str]:
    return [_example(operator, example) for example in operator.examples]


def _example(operator: Operator, example: Example) -> str:
    inputs = " and ".join(map(_shown, example.inputs))
    settings = ", ".join(f"{name} “{value}”" for name, value in example.params.items())
    result = _shown(example.expected)
    if isinstance(operator, Metric) and example.expected is not None:
        result = f"distance {result}"
    return f"{inputs}{f' with {settings}' if settings else ''} → {result}".strip()


def _shown(value: object) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(_shown, value)) or NO_RESULT
    if isinstance(value, int | float):
        return "infinite" if math.isinf(value) else f"{round(value, 4):.10g}"
    return NO_RESULT if value is None else f"“{value}”"
