"""The command that mends links."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from workbench.cli.links import Base, Out
from workbench.cli.output import AsJson, show, warn


def repair(
    links: Annotated[Path, Argument(help="The linkset.")],
    changes: Annotated[
        list[Path], Argument(help="The folder that diff wrote; for several versions, oldest first.")
    ],
    out: Out,
    side: Annotated[
        Literal["source", "target", "both"] | None,
        Option(help="The end of the links that is in the changed dataset."),
    ] = None,
    base: Base = None,
    as_json: AsJson = False,
) -> None:
    """Delete the links to removed resources, and rewrite those to moved ones."""
    import evolution.repair
    from evolution.repair.files import read_repair, write_repair
    from linking.sources import bases

    given = read_repair(links, changes, side, bases(base))
    for note in given.notes:
        warn(note)
    plan = evolution.repair.repair(given.links, **given.steps)
    write_repair(plan, out, *given.bases)
    show(plan.summary(), as_json)
