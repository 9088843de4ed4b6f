"""What commands print."""

import json
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

AsJson = Annotated[bool, typer.Option("--json", help="Print the summary as JSON.")]
Decisions = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="A review.csv with a decision column, which overrules the run."),
]


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float], None]]:
    """A progress callback that draws on a terminal, and is silent elsewhere."""
    if not sys.stderr.isatty():
        yield lambda stage, done: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Starting", total=1)
        yield lambda stage, done: bar.update(task, description=escape(stage), completed=done)


def show(summary: Mapping[str, object], as_json: bool) -> None:
    if as_json:
        print(json.dumps(summary))
        return
    width = max(map(len, summary))
    for name, value in summary.items():
        figure = f"{value:,}" if type(value) is int else f"{value:.4f}" if type(value) is float else value
        print(f"{name.replace('_', ' '):<{width}}  {figure!s:>9}")


def warn(message: object) -> None:
    typer.echo(f"moorline: {message}", err=True)
