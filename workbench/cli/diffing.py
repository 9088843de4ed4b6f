"""The work of `moorline diff`: from two files to a folder of results, with warnings on the way."""

import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import polars as pl

from evolution import (
    DefaultMatcher,
    DeltaKind,
    DeltaLD,
    Release,
    compare,
    rdfs,
    read_redirects,
    write_release,
)
from evolution.losses import heavy_loss
from evolution.matching import Matcher
from triples import ImportReport, InputError, ReadOptions, TableOptions, ingest, read
from triples.describe import catalogue, resources
from triples.prefixes import expand
from triples.progress import Progress, portion
from triples.reading import count, scan
from triples.tables.converting import remarks
from triples.terms import as_iri
from workbench.cli.output import progress_bar, warn

Versions = tuple[pl.LazyFrame, pl.LazyFrame]


@dataclass(frozen=True)
class Asked:
    """How the two versions are to be compared, and what is to be written."""

    matcher: Matcher
    decisions: Path | None
    ignore: Sequence[str]  # predicates, as they were typed
    kind: DeltaKind
    method: rdfs.Method
    formats: Sequence[str]


def matcher_for(
    name: str,
    redirects: Path | None,
    thresholds: Mapping[str, float | None],
    extras: Sequence[Path | None],
    base: str,
) -> Matcher:
    """Makes the named matcher, and refuses the options that belong to the other."""
    given = {key: value for key, value in thresholds.items() if value is not None}
    if name == "default":
        if given or any(extras):
            raise InputError(
                "thresholds and extra triples are for the paper's matcher. Add --matcher delta-ld."
            )
        return DefaultMatcher(redirects=read_redirects(redirects, base) if redirects else None)
    if redirects:
        raise InputError("the delta-ld matcher reads no redirects. Leave out --matcher or --redirects.")
    old_extra, new_extra = (read(path, ReadOptions(base=base)) if path else None for path in extras)
    return DeltaLD(**given, old_extra=old_extra, new_extra=new_extra)


def compare_files(old: Path, new: Path, out: Path, options: ReadOptions, asked: Asked) -> dict[str, Any]:
    """Compares two versions, writes the results into the folder `out`, and gives their summary."""
    with tempfile.TemporaryDirectory(prefix="moorline-") as folder, progress_bar() as progress:
        before, after = Path(folder, "old.parquet"), Path(folder, "new.parquet")
        first = ingest(old, before, options, portion(progress, 0, 0.25))
        alike = replace(options.table, earlier=next(iter(first.tables.values()), None))
        second = ingest(new, after, replace(options, table=alike), portion(progress, 0.25, 0.5))
        versions, prefixes = (scan(before), scan(after)), first.prefixes | second.prefixes
        release = _release(versions, (old.name, new.name), options.base, prefixes, asked, progress)
        progress("Writing results", 0.9)
        write_release(release, out, asked.formats)
        summary = release.summary()
        # Counting the resources is a pass of its own. The changed ones mostly show that few were lost.
        held = count(release.comparison.difference.touched.filter("in_old"))
        if 2 * summary["removed"] > held:
            held = count(resources(versions[0]))
    for report in (first, second):
        _warn_of_reading(report, options.table)
    if loss := heavy_loss(summary, held, first.triples):
        warn(f"{new.name} {loss}. Check that it is the right file, and whole, before you repair links by it.")
    if release.chosen and not release.chosen.applicable:
        warn(f"this {asked.kind} delta does not reproduce the new version, so apply will refuse it.")
    return summary


def _release(
    versions: Versions,
    names: tuple[str, str],
    base: str,
    prefixes: dict[str, str],
    asked: Asked,
    progress: Progress,
) -> Release:
    ignored = [as_iri(expand(predicate, prefixes)) for predicate in asked.ignore]
    comparison = compare(
        *versions,
        matcher=asked.matcher,
        decisions=_decided(asked.decisions, versions, base, prefixes) if asked.decisions else None,
        ignore=ignored,
        progress=portion(progress, 0.5, 0.8),
    )
    release = Release(comparison, base, names, ignore=ignored)
    if {"html", "markdown"} & {*asked.formats}:
        release = replace(release, catalogue=pl.concat(map(catalogue, versions)))
    if asked.kind is DeltaKind.EXPLICIT:
        return release
    reasoned = rdfs.delta(*versions, asked.kind, asked.method, portion(progress, 0.8, 0.9))
    about = {"delta": asked.kind, "method": asked.method, "applicable": reasoned.delta.applicable}
    return replace(release, chosen=reasoned.delta, reasoning=about | asdict(reasoned.figures))


def _decided(path: Path, versions: Versions, base: str, prefixes: dict[str, str]) -> pl.DataFrame:
    """Reads a filled review.csv into the columns decision, old and new."""
    from linking.decisions import read_decisions  # a plain diff need not wait for that package
    from linking.linksets.fitting import End, read_fitted

    source, target = (End(base, resources(side).collect()["resource"], prefixes) for side in versions)
    fitted = read_fitted(path, source, target, read_decisions)
    for note in fitted.notes:
        warn(note)
    return fitted.pairs.select("decision", old="source", new="target")


def _warn_of_reading(report: ImportReport, table: TableOptions) -> None:
    for problem in report.notes + remarks(report.tables, table) + report.problems[:10]:
        warn(problem)
    if report.id_column == "" and table.id_column is None:
        warn(f"no id column found in {', '.join(report.tables)}, so rows are numbered. See --id-column.")
    if report.skipped:
        warn(f"invalid lines skipped in {', '.join(report.formats)}: {report.skipped:,}")
