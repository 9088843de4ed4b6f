"""The metrics, a module for each family."""

from types import ModuleType

from linking.operators.metrics import (
    characters,
    dates,
    equality,
    items,
    numbers,
    places,
    sets,
    substrings,
    taxonomy,
    tokenwise,
    vectors,
)

FAMILIES: tuple[ModuleType, ...] = (
    equality,
    characters,
    substrings,
    sets,
    tokenwise,
    vectors,
    numbers,
    dates,
    places,
    taxonomy,
    items,
)
