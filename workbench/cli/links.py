"""Commands on link specifications and linksets."""

import json
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer
from typer import Argument, Option

from workbench.cli.output import AsJson, Decisions, progress_bar, show, warn
from workbench.cli.tables import Columns, DateOrder, DecimalMark, Encoding, IdColumn, Sheet, spellings

if TYPE_CHECKING:
    from polars import DataFrame

    from linking import Run, Spec
    from linking.sources import Loaded
    from triples.progress import Progress

# The library has these enumerations too, but importing it would make help slow.
Cardinality = Literal["one-to-one", "many-to-one", "one-to-many", "many-to-many"]
Coverage = Literal["complete", "sources", "targets", "pairs"]

Side = tuple[Path | None, str | None, dict[str, str | None]]  # file, class, and how to read a table

Out = Annotated[Path, Option(metavar="DIR", help="The folder to write the results to.")]
SpecFile = Annotated[Path | None, Argument(help="A Silk link specification.")]
CardinalityOption = Annotated[
    Cardinality | None, Option(help="How many links an entity may have. One-to-one, if there is no spec.")
]
DataFile = Annotated[Path | None, Option(metavar="FILE", help="Use this file in place of the spec's.")]
ClassIri = Annotated[str | None, Option(metavar="IRI", help="Link the resources of this class alone.")]
Base = Annotated[str | None, Option(metavar="IRI", help="The base for relative IRIs and for a table's rows.")]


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
    out: Out,
    spec: SpecFile = None,
    source: DataFile = None,
    target: DataFile = None,
    source_class: ClassIri = None,
    target_class: ClassIri = None,
    cardinality: CardinalityOption = None,
    decisions: Decisions = None,
    base: Base = None,
    source_id_column: IdColumn = None,
    target_id_column: IdColumn = None,
    source_sheet: Sheet = None,
    target_sheet: Sheet = None,
    source_column: Columns = None,
    target_column: Columns = None,
    encoding: Encoding = None,
    date_order: DateOrder = None,
    decimal_mark: DecimalMark = None,
    as_json: AsJson = False,
) -> None:
    """Find links between two datasets, or duplicates in one. Without a spec, one is suggested."""
    import linking
    from linking.decisions import read_decisions
    from triples.progress import portion

    both = {"codePage": encoding, "dateOrder": date_order, "decimalMark": decimal_mark}
    sides = (
        (source, source_class, both | _table(source_id_column, source_sheet, source_column)),
        (target, target_class, both | _table(target_id_column, target_sheet, target_column)),
    )
    with progress_bar() as progress, _loaded(spec, sides, base, cardinality, progress) as loaded:
        decided = _pairs(read_decisions, decisions, loaded) if decisions else None
        chosen = (
            loaded.spec
            if spec
            else linking.suggest(loaded.spec, loaded.data, progress=portion(progress, 0.2, 0.6))
        )
        runs = _run(loaded, chosen, decided, out, progress)
    _report(loaded, runs, as_json)


def learn(
    out: Out,
    spec: SpecFile = None,
    source: DataFile = None,
    target: DataFile = None,
    source_class: ClassIri = None,
    target_class: ClassIri = None,
    cardinality: CardinalityOption = None,
    labels: Annotated[
        Path | None, Option(metavar="FILE", help="Links known to be right or wrong, or a filled review.csv.")
    ] = None,
    oracle: Annotated[
        Path | None, Option(metavar="FILE", help="A reference linkset that answers the learner's questions.")
    ] = None,
    budget: Annotated[int, Option(min=0, help="The most questions that the oracle is asked.")] = 50,
    seed: Annotated[int, Option(min=0, help="For the choice of questions.")] = 0,
    decisions: Decisions = None,
    base: Base = None,
    source_id_column: IdColumn = None,
    target_id_column: IdColumn = None,
    source_sheet: Sheet = None,
    target_sheet: Sheet = None,
    source_column: Columns = None,
    target_column: Columns = None,
    encoding: Encoding = None,
    date_order: DateOrder = None,
    decimal_mark: DecimalMark = None,
    as_json: AsJson = False,
) -> None:
    """Learn a rule from answers, and run it. A spec's own rule is kept unless a better one is found."""
    import polars as pl

    import linking
    from linking.authoring import oracle_of
    from linking.decisions import DECISIONS, read_decisions, read_labels, write_decisions
    from triples import InputError
    from triples.progress import portion

    if not (labels or oracle or decisions):
        raise InputError("there is nothing to learn from. Give --labels or --oracle.")
    both = {"codePage": encoding, "dateOrder": date_order, "decimalMark": decimal_mark}
    sides = (
        (source, source_class, both | _table(source_id_column, source_sheet, source_column)),
        (target, target_class, both | _table(target_id_column, target_sheet, target_column)),
    )
    with progress_bar() as progress, _loaded(spec, sides, base, cardinality, progress) as loaded:
        bases = dict(zip(("source_base", "target_base"), loaded.bases, strict=True))
        given = [
            _pairs(reader, path, loaded)
            for reader, path in ((read_labels, labels), (read_decisions, decisions))
            if path
        ]
        learned = linking.learn(
            loaded.spec,
            loaded.data,
            decisions=pl.concat(each.select(DECISIONS.names()) for each in given) if given else None,
            oracle=oracle_of(_pairs(linking.read_links, oracle, loaded)) if oracle else None,
            budget=budget,
            seed=seed,
            progress=portion(progress, 0.2, 0.6),
        )
        runs = _run(loaded, learned.spec, learned.decisions, out, progress)
        write_decisions(learned.decisions, out / "decisions.csv", **bases)
    if not learned.better:
        kept = "the spec's own" if spec else "the suggested one"
        warn(f"The answers led to no better rule, so {kept} was run. They overrule it for their own pairs.")
    _report(loaded, runs, as_json)


def _table(id_column: str | None, sheet: str | None, columns: list[str] | None) -> dict[str, str | None]:
    """As a data source's parameters, so that the spec which is written out reads its table the same way."""
    return {"idColumn": id_column, "sheet": sheet} | {
        f"spelling:{name}": how for name, how in spellings(columns)
    }


def _pairs(reader: Callable[..., "DataFrame"], path: Path, loaded: "Loaded") -> "DataFrame":
    from linking.linksets.fitting import read_fitted

    fitted = read_fitted(path, *loaded.ends, reader)
    for note in fitted.notes:
        warn(note)
    if fitted.pairs.is_empty():
        warn(f"{path.name}: has no pairs, or none that is decided.")
    return fitted.pairs


@contextmanager
def _loaded(
    spec: Path | None,
    sides: tuple[Side, Side],
    base: str | None,
    cardinality: str | None,
    progress: "Progress",
) -> Iterator["Loaded"]:
    import linking
    from linking.sources import Override, load
    from triples import InputError
    from triples.progress import portion

    source, target = (Override(*side) for side in sides)
    if spec:
        written, folder = linking.read_spec(spec, spec.name), spec.parent
    elif source.file and target.file:
        duplicates = source.file.resolve() == target.file.resolve() and source.type == target.type
        written, folder = linking.outline(cardinality="many-to-many" if duplicates else "one-to-one"), Path()
    else:
        raise InputError("give a spec, or --source and --target.")
    with tempfile.TemporaryDirectory(prefix="moorline-") as scratch:
        step = portion(progress, 0, 0.2)
        yield load(
            written,
            folder,
            Path(scratch),
            (source, target),
            base=base,
            cardinality=cardinality,
            progress=step,
        )


def _run(
    loaded: "Loaded", spec: "Spec", decisions: "DataFrame | None", out: Path, progress: "Progress"
) -> list["Run"]:
    import linking
    from linking.authoring import with_prefixes
    from linking.exports import write_runs
    from triples.progress import portion

    runs = linking.link(spec, loaded.data, decisions=decisions, progress=portion(progress, 0.6, 0.95))
    write_runs(spec if spec is loaded.spec else with_prefixes(spec, loaded.prefixes), runs, loaded.data, out)
    return runs


def _report(loaded: "Loaded", runs: list["Run"], as_json: bool) -> None:
    from linking.exports import summary

    for problem in loaded.problems[:10]:
        warn(problem)
    for run in runs:
        name = f"The interlink “{run.interlink.id}”" if len(runs) > 1 else "The run"
        for warning in run.report.warnings:
            warn(f"{name}: {warning}" if len(runs) > 1 else warning)
        for reason in run.report.why_no_links:
            warn(f"{name} has no links. {reason}")
        if run.report.estimated_missed:
            warn(f"{name} may have missed about {run.report.estimated_missed:,} links by not comparing them.")
    figures = summary(runs)
    show(figures if as_json else {name: figures[name] for name in figures if name != "interlinks"}, as_json)


def evaluate(
    links: Annotated[Path, Argument(help="The links to judge, or the changes.csv of diff.")],
    reference: Annotated[Path, Argument(help="The right links. It may hold negative ones.")],
    coverage: Annotated[
        Coverage,
        Option(help="A partial reference judges only links of the sources, targets or pairs it lists."),
    ] = "complete",
    duplicates: Annotated[
        bool, Option("--duplicates", help="Both ends are in one dataset, so a link has no direction.")
    ] = False,
    base: Base = None,
    as_json: AsJson = False,
) -> None:
    """Give the precision, recall and F1 of a linkset."""
    import linking
    from linking.evaluation import oriented
    from linking.linksets.fitting import bases_in, read_to_compare
    from linking.sources import bases

    given = (bases(base)[0],) * 2 if duplicates else bases(base)
    found, right, notes = read_to_compare(links, reference, given)
    for note in notes:
        warn(note)
    one_table = len(set(bases_in(right, bases_in(found, given)))) == 1
    right = oriented(right, found) if duplicates or one_table else right
    show(linking.evaluate(found, right, linking.Coverage(coverage)).summary(), as_json)
