"""The problems found in a spec. Reading goes on after a mistake, so that all are reported at once."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import StrEnum
from typing import TypeVar

from linking.paths import unknown
from triples.errors import InputError, Problem
from triples.syntaxes.xml import Element

Choice = TypeVar("Choice", bound=StrEnum)

MOST_NODES = 50_000


@dataclass
class Report:
    """Its methods that read an attribute give None for one that is absent, blank or mistaken."""

    file: str
    errors: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    pruned: set[Element] = field(default_factory=set)  # those that lost a child of unknown name
    nodes: int = 0

    def spend(self, element: Element, nodes: int = 1) -> None:
        """Counts what is built, since metrics that call each other can multiply beyond any memory."""
        self.nodes += nodes
        if self.nodes > MOST_NODES:
            cause = (
                f"the spec has more than {MOST_NODES:,} operators and paths, with its metrics spelled out."
            )
            raise InputError(cause, self.file, element.sourceline)

    def error(self, element: Element, cause: str, lines_below: int = 0) -> None:
        self.errors.append(Problem(cause, self.file, (element.sourceline or 1) + lines_below))

    def warn(self, element: Element, cause: str) -> None:
        self.warnings.append(Problem(cause, self.file, element.sourceline))

    def lacks(self, element: Element, cause: str) -> None:
        """An error for a missing child, unless the unknown element reported there may be that child."""
        if element not in self.pruned:
            self.error(element, cause)

    @contextmanager
    def at(self, element: Element) -> Iterator[None]:
        """Records an `InputError` at the element's line."""
        try:
            yield
        except InputError as error:
            self.error(element, error.problem.cause)

    def only(self, parent: Element, *tags: str) -> Element | None:
        """The child that may appear once."""
        found = list(parent.iterchildren(*tags))
        for extra in found[1:]:
            self.error(
                extra, f"<{parent.tag!s}> already has <{found[0].tag!s}>, on line {found[0].sourceline}."
            )
        return found[0] if found else None

    def needed(self, element: Element, name: str) -> str | None:
        if (written := element.get(name)) is None:
            self.error(element, f"<{element.tag!s}> needs the attribute {name}.")
            return None
        return written.strip()

    def number(
        self, element: Element | None, name: str, least: float = -math.inf, finite: bool = False
    ) -> float | None:
        if element is None or not (written := element.get(name, "").strip()):
            return None
        try:
            number = float(written)
        except ValueError:
            number = math.nan
        if number >= least and not (finite and math.isinf(number)):
            return number
        bound = f" of {least:g} or more" if math.isfinite(least) else ""
        point = ", written with a decimal point" if "," in written else ""
        self.error(element, f"{name} is “{written}”, and must be a number{bound}{point}.")
        return None

    def count(self, element: Element | None, name: str) -> int | None:
        if element is None or not (written := element.get(name, "").strip()):
            return None
        digits = written.removesuffix(".0")
        if digits.isdecimal() and len(digits) < 19 and int(digits) > 0:
            return int(digits)
        self.error(element, f"{name} is “{written}”, and must be a whole number of 1 or more.")
        return None

    def flag(self, element: Element | None, name: str) -> bool | None:
        if element is None or not (written := element.get(name, "").strip()):
            return None
        flag = {"true": True, "1": True, "false": False, "0": False}.get(written.lower())
        if flag is None:
            self.error(element, f"{name} is “{written}”, and must be true or false.")
        return flag

    def choice(self, element: Element | None, name: str, kind: type[Choice]) -> Choice | None:
        if element is None or not (written := element.get(name, "").strip()):
            return None
        try:
            return kind(written)
        except ValueError:
            self.error(element, unknown(name, written, [each.value for each in kind]))
            return None
