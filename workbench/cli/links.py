"""Commands on link specifications and linksets."""

import json
import tempfile
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Literal

import typer
from typer import Argument, Option

from workbench.cli.output import AsJson, Decisions, progress_bar, show, warn

# The library has these enumerations too, but importing it would make help slow.
Cardinality = Literal["one-to-one", "many-to-one", "one-to-many", "many-to-many"]
Coverage = Literal["complete", "sources", "targets", "pairs"]

DataFile = Annotated[Path | None, Option(metavar="FILE", help="Use this file in place of the spec's.")]
ClassIri = Annotated[str | None, Option(metavar="IRI", help="Link the resources of this class alone.")]
Base = Annotated[str | None, Option(metavar="IRI", help="The base for relative IRIs and for a table's rows.")]
IdColumn = Annotated[str | None, Option(metavar="NAME", help="A table's id column, if not the one detected.")]


def validate(
    spec: Annotated[Path, Argument(help="A Silk link specification.")], as_json: AsJson = False
) -> None:
    """List a spec's mistakes by line. This reads no data and contacts nothing."""
    from linking import lsl

    found = lsl.validate(spec, spec.name)
    if as_json:
        problems = {"errors": found.errors, "warnings": found.warnings}
        print(json.dumps({"valid": not found.errors} | {k: [*map(asdict, v)] for k, v in problems.items()}))
    else:
        for problem in found.errors:
            warn(problem)
        for problem in found.warnings:
            warn(f"warning: {problem}")
        if not found.errors:
            print(f"{spec.name} is valid.")
    raise typer.Exit(2 if found.errors else 0)


def link(
    spec: Annotated[Path, Argument(help="A Silk link specification.")],
    out: Annotated[Path, Option(metavar="DIR", help="The folder to write the results to.")],
    source: DataFile = None,
    target: DataFile = None,
    source_class: ClassIri = None,
    target_class: ClassIri = None,
    cardinality: Annotated[Cardinality | None, Option(help="How many links an entity may have.")] = None,
    decisions: Decisions = None,
    base: Base = None,
    source_id_column: IdColumn = None,
    target_id_column: IdColumn = None,
    as_json: AsJson = False,
) -> None:
    """Find links between two datasets, or duplicates in one."""
    import linking
    from linking.decisions import read_decisions
    from linking.exports import summary, write_runs
    from linking.sources import Override, load
    from triples.progress import portion

    overrides = (
        Override(source, source_class, source_id_column),
        Override(target, target_class, target_id_column),
    )
    with tempfile.TemporaryDirectory(prefix="moorline-") as scratch, progress_bar() as progress:
        loaded = load(
            linking.read_spec(spec, spec.name),
            spec.parent,
            Path(scratch),
            overrides,
            base=base,
            cardinality=cardinality,
            progress=portion(progress, 0, 0.3),
        )
        decided = read_decisions(decisions, *loaded.bases) if decisions else None
        runs = linking.link(
            loaded.spec, loaded.data, decisions=decided, progress=portion(progress, 0.3, 0.95)
        )
        write_runs(loaded.spec, runs, loaded.data, out)
    for problem in loaded.problems[:10]:
        warn(problem)
    for run in runs:
        for reason in run.report.why_no_links:
            warn(f"{run.interlink.id} has no links. {reason}")
        if not run.report.lossless:
            warn(f"{run.interlink.id} may have missed about {run.report.estimated_missed:,} links.")
    figures = summary(runs)
    show(figures if as_json else {name: figures[name] for name in figures if name != "interlinks"}, as_json)


def evaluate(
    links: Annotated[Path, Argument(help="The links to judge, or the changes.csv of diff.")],
    reference: Annotated[Path, Argument(help="The right links. It may hold negative ones.")],
    coverage: Annotated[
        Coverage,
        Option(help="A partial reference judges only links of the sources, targets or pairs it lists."),
    ] = "complete",
    base: Base = None,
    as_json: AsJson = False,
) -> None:
    """Give the precision, recall and F1 of a linkset."""
    import linking
    from linking.sources import bases

    source_base, target_base = bases(base)
    found, right = (
        linking.read_links(path, source_base=source_base, target_base=target_base)
        for path in (links, reference)
    )
    show(linking.evaluate(found, right, linking.Coverage(coverage)).summary(), as_json)
