"""The transforms, a module for each family."""

from types import ModuleType

FAMILIES: tuple[ModuleType, ...] = ()
