"""How long work reports to its caller. A callback may raise to stop the work."""

from collections.abc import Callable

# Called with the stage in plain words and the share of the whole work done, from 0 to 1.
Progress = Callable[[str, float], None]


def silent(stage: str, done: float) -> None:
    """Report nothing."""


def portion(progress: Progress, start: float, end: float) -> Progress:
    """The callback for a step that takes the work from `start` to `end`."""
    return lambda stage, done: progress(stage, start + (end - start) * done)
