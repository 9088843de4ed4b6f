"""Every operator, by its id and its aliases. Adding one means declaring it in its family's module."""

from collections.abc import Iterable
from types import ModuleType
from typing import TypeVar

from linking.operators import aggregations, metrics, rivalry, transforms
from linking.operators.declaration import Aggregator, Metric, Operator, Transformer

Kind = TypeVar("Kind", bound=Operator)


def _declared(kind: type[Kind], modules: Iterable[ModuleType]) -> dict[str, Kind]:
    found = [value for module in modules for value in vars(module).values() if isinstance(value, kind)]
    return {name: operator for operator in found for name in (operator.id, *operator.aliases)}


METRICS = _declared(Metric, metrics.FAMILIES)
TRANSFORMS = _declared(Transformer, transforms.FAMILIES)
AGGREGATORS = _declared(Aggregator, [aggregations, rivalry])
