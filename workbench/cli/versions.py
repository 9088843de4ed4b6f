"""Commands on two versions of a dataset."""

from collections.abc import Collection
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any, TypeVar

from typer import Argument, Exit, Option

from workbench.cli.output import AsJson, Decisions, progress_bar, show, warn
from workbench.cli.tables import (
    Columns,
    DateOrder,
    DecimalMark,
    Encoding,
    HeaderRow,
    IdColumn,
    Separator,
    Sheet,
    spellings,
)

PAPER = "The delta-ld matcher"
EXPORT_NAMES = "html, markdown, patch, sparql, trig, live, moves-csv, moves-sssom, apache or nginx"

Choice = TypeVar("Choice", bound=StrEnum)

Base = Annotated[str | None, Option(metavar="IRI", help="The base for relative IRIs and a table's rows.")]
Graph = Annotated[str | None, Option(metavar="IRI", help="Read this named graph, not the union of all.")]
SkipInvalid = Annotated[bool, Option("--skip-invalid", help="Skip bad lines, and rows with no id.")]
Extra = Annotated[Path | None, Option(rich_help_panel=PAPER, help="More triples about these resources.")]


def _percent(default: int) -> Any:
    return Option(min=0, max=100, rich_help_panel=PAPER, help="In percent.", show_default=str(default))


def _chosen(option: str, given: list[str] | None, known: Collection[str]) -> list[str]:
    """The values of an option that can be repeated, or can list several with commas."""
    from triples import InputError

    names = [name.strip().lower() for value in given or [] for name in value.split(",")]
    for name in names:
        if name not in known:
            raise InputError(f"{option} takes {', '.join(known)}, not “{name}”.")
    return list(dict.fromkeys(names))


def _one(option: str, given: str, known: type[Choice]) -> Choice:
    from triples import InputError

    if given not in list(known):
        raise InputError(f"{option} takes {', '.join(known)}, not “{given}”.")
    return known(given)


class MatcherName(StrEnum):
    DEFAULT = "default"
    DELTA_LD = "delta-ld"


def diff(
    old: Annotated[Path, Argument(help="The earlier version: a file, an archive or a folder.")],
    new: Annotated[Path, Argument(help="The later version.")],
    out: Annotated[Path, Option(metavar="DIR", help="The folder to write the results to.")],
    matcher: Annotated[MatcherName, Option(help="How moves are found.")] = MatcherName.DEFAULT,
    redirects: Annotated[
        Path | None, Option(metavar="FILE", help="The publisher's redirects: a table of old,new, or RDF.")
    ] = None,
    decisions: Decisions = None,
    ignore: Annotated[
        list[str] | None, Option(metavar="IRI", help="A predicate that makes no resource count as changed.")
    ] = None,
    delta: Annotated[
        str, Option(metavar="KIND", help="explicit, explicit-dense, closure, dense or dense-closure.")
    ] = "explicit",
    method: Annotated[
        str | None, Option(metavar="NAME", help="How to reason: forward, backward or pruned.")
    ] = None,
    export: Annotated[list[str] | None, Option(metavar="FORMAT", help=f"Also write {EXPORT_NAMES}.")] = None,
    fail_on: Annotated[
        list[str] | None,
        Option(
            metavar="CLASS",
            help="Exit with 1 if any resource was created, removed, updated, moved or renewed.",
        ),
    ] = None,
    base: Base = None,
    graph: Graph = None,
    skip_invalid: SkipInvalid = False,
    id_column: IdColumn = None,
    sheet: Sheet = None,
    separator: Separator = None,
    header_row: HeaderRow = None,
    encoding: Encoding = None,
    date_order: DateOrder = None,
    decimal_mark: DecimalMark = None,
    column: Columns = None,
    accept_threshold: Annotated[float | None, _percent(80)] = None,
    audit_threshold: Annotated[float | None, _percent(40)] = None,
    critical_threshold: Annotated[float | None, _percent(98)] = None,
    old_extra: Extra = None,
    new_extra: Extra = None,
    as_json: AsJson = False,
) -> None:
    """Find what was created, removed, updated, moved and renewed between two versions."""
    from evolution import DeltaKind, rdfs
    from evolution.classify import CLASSES
    from evolution.exports import FORMATS
    from triples import ReadOptions, TableOptions
    from triples.reading import DEFAULT_BASE
    from workbench.cli import diffing

    formats, forbidden = _chosen("--export", export, FORMATS), _chosen("--fail-on", fail_on, CLASSES)
    kind, how = (
        _one("--delta", delta, DeltaKind),
        _one("--method", method or rdfs.DEFAULT_METHOD, rdfs.Method),
    )
    table = TableOptions(
        id_column=id_column,
        sheet=sheet,
        separator=separator,
        header_row=header_row,
        code_page=encoding,
        date_order=date_order,
        decimal_mark=decimal_mark,
        spellings=spellings(column),
    )
    options = ReadOptions(base=base or DEFAULT_BASE, graph=graph, skip_invalid=skip_invalid, table=table)
    thresholds = {"accept": accept_threshold, "audit": audit_threshold, "critical": critical_threshold}
    chosen = diffing.matcher_for(matcher, redirects, thresholds, (old_extra, new_extra), options.base)
    asked = diffing.Asked(chosen, decisions, ignore or [], kind, how, formats)
    summary = diffing.compare_files(old, new, out, options, asked)
    show(summary if as_json else {name: n for name, n in summary.items() if name != "reasoning"}, as_json)
    if met := [f"{summary[name]:,} {name}" for name in forbidden if summary[name]]:
        warn(f"the release check failed: {', '.join(met)}. See {out / 'changes.csv'}.")
        raise Exit(1)


def apply(
    old: Annotated[Path, Argument(help="The version to change.")],
    changes: Annotated[
        Path, Argument(help="A folder or zip with added.* and removed.*, or any export of triples.")
    ],
    out: Annotated[Path, Option(metavar="FILE", help="Where to write the new version, as N-Triples.")],
    force: Annotated[bool, Option("--force", help="Apply what fits, and count the rest.")] = False,
    base: Base = None,
    graph: Graph = None,
    skip_invalid: SkipInvalid = False,
    id_column: IdColumn = None,
    sheet: Sheet = None,
    separator: Separator = None,
    header_row: HeaderRow = None,
    encoding: Encoding = None,
    date_order: DateOrder = None,
    decimal_mark: DecimalMark = None,
    column: Columns = None,
    as_json: AsJson = False,
) -> None:
    """Make the new version from the old one and its changes."""
    import evolution
    from triples import ReadOptions, TableOptions, read, write_ntriples
    from triples.reading import DEFAULT_BASE

    table = TableOptions(
        id_column=id_column,
        sheet=sheet,
        separator=separator,
        header_row=header_row,
        code_page=encoding,
        date_order=date_order,
        decimal_mark=decimal_mark,
        spellings=spellings(column),
    )
    options = ReadOptions(base=base or DEFAULT_BASE, graph=graph, skip_invalid=skip_invalid, table=table)
    changesets = evolution.read_changes(changes, options)
    with progress_bar() as progress:
        applied = evolution.apply_changes(read(old, options), changesets, force=force, progress=progress)
    write_ntriples(applied.triples, out)
    for problem in applied.problems[:10]:
        warn(problem)
    counts = {
        "triples": applied.triples.height,
        "triples_added": applied.added,
        "triples_removed": applied.removed,
        "misfits": applied.skipped,
    }
    show(counts, as_json)
