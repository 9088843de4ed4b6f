"""The one error that bad input raises, in every package."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Problem:
    """A fault in a user's input: which file, where in it, and why."""

    cause: str
    file: str | None = None
    line: int | None = None

    def __str__(self) -> str:
        place = ", ".join(filter(None, [self.file, f"line {self.line}" if self.line else None]))
        return f"{place}: {self.cause}" if place else self.cause


class InputError(ValueError):
    """Input that Moorline cannot use. The message is written for the person who supplied it."""

    def __init__(self, cause: str, file: str | None = None, line: int | None = None) -> None:
        self.problem = Problem(cause, file, line)
        super().__init__(cause, file, line)

    def __str__(self) -> str:
        return str(self.problem)
