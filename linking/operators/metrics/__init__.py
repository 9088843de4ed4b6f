"""The metrics, a module for each family."""

from types import ModuleType

from linking.operators.metrics import (
    characters,
    dates,
    equality,
    items,
    names,
    neighbours,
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
    names,
    vectors,
    neighbours,
    numbers,
    dates,
    places,
    taxonomy,
    items,
)
