"""Commands on two versions of a dataset."""

import tempfile
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from workbench.cli.output import AsJson, Decisions, progress_bar, show, warn

PAPER = "The delta-ld matcher"

Base = Annotated[str | None, Option(metavar="IRI", help="The base for relative IRIs and a table's rows.")]
Graph = Annotated[str | None, Option(metavar="IRI", help="Read this named graph, not the union of all.")]
SkipInvalid = Annotated[bool, Option("--skip-invalid", help="Skip bad lines, and rows with no id.")]
IdColumn = Annotated[
    str | None,
    Option(metavar="NAME", help="A table's id column, if not the detected one. '' numbers the rows."),
]
Sheet = Annotated[str | None, Option(metavar="NAME", help="A workbook's sheet, if not the first.")]
Extra = Annotated[Path | None, Option(rich_help_panel=PAPER, help="More triples about these resources.")]


def _percent(default: int) -> Any:
    return Option(min=0, max=100, rich_help_panel=PAPER, help="In percent.", show_default=str(default))


class MatcherName(StrEnum):
    DEFAULT = "default"
    DELTA_LD = "delta-ld"


def diff(
    old: Annotated[Path, Argument(help="The earlier version.")],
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
    base: Base = None,
    graph: Graph = None,
    skip_invalid: SkipInvalid = False,
    id_column: IdColumn = None,
    sheet: Sheet = None,
    accept_threshold: Annotated[float | None, _percent(80)] = None,
    audit_threshold: Annotated[float | None, _percent(40)] = None,
    critical_threshold: Annotated[float | None, _percent(98)] = None,
    old_extra: Extra = None,
    new_extra: Extra = None,
    as_json: AsJson = False,
) -> None:
    """Find what was created, removed, updated, moved and renewed between two versions."""
    from evolution import DefaultMatcher, DeltaLD, compare, read_redirects, write_comparison
    from evolution.matching import Matcher
    from linking.decisions import read_decisions
    from triples import InputError, ReadOptions, TableOptions, ingest, read
    from triples.prefixes import expand
    from triples.progress import portion
    from triples.reading import DEFAULT_BASE, scan

    table = TableOptions(id_column=id_column, sheet=sheet)
    options = ReadOptions(base=base or DEFAULT_BASE, graph=graph, skip_invalid=skip_invalid, table=table)
    thresholds = {"accept": accept_threshold, "audit": audit_threshold, "critical": critical_threshold}
    given = {name: value for name, value in thresholds.items() if value is not None}
    chosen: Matcher
    if matcher is MatcherName.DEFAULT:
        if given or old_extra or new_extra:
            raise InputError(
                "thresholds and extra triples are for the paper's matcher. Add --matcher delta-ld."
            )
        chosen = DefaultMatcher(redirects=read_redirects(redirects, options.base) if redirects else None)
    else:
        if redirects:
            raise InputError("the delta-ld matcher reads no redirects. Leave out --matcher or --redirects.")
        extras = [
            read(path, ReadOptions(base=options.base)) if path else None for path in (old_extra, new_extra)
        ]
        chosen = DeltaLD(**given, old_extra=extras[0], new_extra=extras[1])
    decided = read_decisions(decisions, options.base, options.base) if decisions else None
    with tempfile.TemporaryDirectory(prefix="moorline-") as folder, progress_bar() as progress:
        before, after = Path(folder, "old.parquet"), Path(folder, "new.parquet")
        first = ingest(old, before, options, portion(progress, 0, 0.25))
        options = replace(options, table=replace(table, preferred_id=first.id_column))
        reports = [first, ingest(new, after, options, portion(progress, 0.25, 0.5))]
        prefixes = reports[0].prefixes | reports[1].prefixes
        comparison = compare(
            scan(before),
            scan(after),
            matcher=chosen,
            decisions=None if decided is None else decided.select("decision", old="source", new="target"),
            ignore=[expand(predicate, prefixes) for predicate in ignore or []],
            progress=portion(progress, 0.5, 0.9),
        )
        progress("Writing results", 0.9)
        write_comparison(comparison, out, base=options.base)
    for report in reports:
        for problem in report.notes + report.problems[:10]:
            warn(problem)
        if report.id_column == "" and id_column is None:
            warn(f"no id column found in {', '.join(report.tables)}, so rows are numbered. See --id-column.")
        if report.skipped:
            warn(f"invalid lines skipped in {', '.join(report.formats)}: {report.skipped:,}")
    show(comparison.summary(), as_json)


def apply(
    old: Annotated[Path, Argument(help="The version to change.")],
    changes: Annotated[Path, Argument(help="A folder with added.* and removed.*, as diff writes it.")],
    out: Annotated[Path, Option(metavar="FILE", help="Where to write the new version, as N-Triples.")],
    base: Base = None,
    graph: Graph = None,
    skip_invalid: SkipInvalid = False,
    id_column: IdColumn = None,
    sheet: Sheet = None,
    as_json: AsJson = False,
) -> None:
    """Make the new version from the old one and its changes."""
    import evolution
    from triples import ReadOptions, TableOptions, read, write_ntriples
    from triples.reading import DEFAULT_BASE

    table = TableOptions(id_column=id_column, sheet=sheet)
    options = ReadOptions(base=base or DEFAULT_BASE, graph=graph, skip_invalid=skip_invalid, table=table)
    delta = evolution.read_delta(changes, ReadOptions(base=options.base))
    new = evolution.apply(read(old, options), delta)
    write_ntriples(new, out)
    counts = {
        "triples": new.height,
        "triples_added": delta.added.height,
        "triples_removed": delta.removed.height,
    }
    show(counts, as_json)
