"""The command that mends links."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from workbench.cli.links import Base, Out
from workbench.cli.output import AsJson, show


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
    from evolution.repair_files import read_step, write_repair
    from linking import read_links
    from linking.sources import bases, bases_in
    from triples import InputError

    given = bases(base)
    found = read_links(links, source_base=given[0], target_base=given[1])
    source_base, target_base = bases_in(found, given)
    ends = {"source": source_base, "target": target_base}
    tables = all(found[end].str.starts_with(f"<{ends[end]}row/").any() for end in ends)
    if side is None and tables and source_base != target_base:
        raise InputError(
            "both ends are ids of tables. Say with --side which table changed, or both.", links.name
        )
    steps = {
        end: [read_step(folder, ends[end]) for folder in changes]
        for end in ends
        if side in (end, "both", None)
    }
    plan = evolution.repair.repair(found, **steps)
    write_repair(plan, out, source_base, target_base)
    show(plan.summary(), as_json)
