"""The transforms, a module for each family."""

from types import ModuleType

from linking.operators.transforms import combining, editing, iris, normalizing, patterns, plain, translating

FAMILIES: tuple[ModuleType, ...] = (normalizing, plain, editing, patterns, iris, translating, combining)
