"""The keys under which a run stores what its rule learned from the whole data.

Stored runs are looked up by these keys, so a key must never change. The text behind one is therefore spelt
out here, and does not follow the classes of `linking.rule`. A new field joins the text only where it is set.
"""

from enum import Enum
from hashlib import blake2b

from linking.rule import Aggregate, Compare, LanguageFilter, Path, PropertyFilter, Step, Transform

_OPERAND = ("weight", "required", "default", "id")
_FIELDS: dict[type, tuple[str, tuple[str, ...]]] = {
    Step: ("Step", ("predicate", "backward")),
    PropertyFilter: ("PropertyFilter", ("predicate", "operator", "value")),
    LanguageFilter: ("LanguageFilter", ("operator", "language")),
    Path: ("Path", ("side", "steps", "id")),
    Transform: ("Transform", ("function", "inputs", "params", "id")),
    Compare: ("Compare", (*_OPERAND, "metric", "inputs", "params", "threshold", "indexing", "submetric")),
    Aggregate: ("Aggregate", (*_OPERAND, "function", "operands", "params")),
}
_WHERE_SET = ("points",)  # the fields that came after the first release


def key_of(*parts: object) -> str:
    """Names some parts of a rule: nodes, parameters, strings and enumerations."""
    return blake2b(_spelt(parts).encode(), digest_size=10).hexdigest()


def _spelt(part: object) -> str:
    if isinstance(part, Enum):
        return f"<{type(part).__name__}.{part.name}: {part.value!r}>"
    if isinstance(part, tuple):
        return f"({', '.join(map(_spelt, part))}{',' * (len(part) == 1)})"
    if part is None or isinstance(part, str | int | float):
        return repr(part)
    name, fields = _FIELDS[type(part)]
    fields += tuple(field for field in _WHERE_SET if getattr(part, field, None))
    return f"{name}({', '.join(f'{field}={_spelt(getattr(part, field))}' for field in fields)})"
