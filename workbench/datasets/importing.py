"""From uploaded files to a version."""

import uuid
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import polars as pl
from django.core.files import File
from django.core.files.storage import FileSystemStorage
from django.db import transaction
from django.db.models import Max
from django.urls import reverse

from triples.describe import catalogue
from triples.errors import InputError
from triples.files.opening import clear_partial
from triples.progress import Progress, portion
from triples.reading import ImportReport, ReadOptions, combine, count, ingest, read_part, scan, split
from triples.tables.converting import TableOptions
from triples.tables.understood import TableReport
from triples.terms import TYPE, is_iri
from triples.write import write_ntriples, write_parquet
from workbench.datasets.models import Dataset, Version, versions_changed
from workbench.jobs import shards
from workbench.jobs.models import Job
from workbench.jobs.running import start

# The report names this many of the commonest classes and properties.
LISTED = 200
SHARD_SIZE = 200_000_000  # bytes of uploaded files


def own_base() -> str:
    """A base for a new dataset, so that the rows of two tables never share an IRI."""
    return f"http://moorline.invalid/{uuid.uuid4().hex[:12]}/"


def earlier_table(dataset: Dataset) -> TableReport | None:
    """What was understood of the dataset's latest table."""
    for version in reversed(dataset.sequence()):
        for table in version.report.get("tables", {}).values():
            return TableReport.from_json(table)
    return None


def table_options(chosen: dict[str, Any], earlier: TableReport | None) -> TableOptions:
    """The options for what was chosen in a preview."""
    fields: dict[str, Any] = chosen | {"spellings": tuple(chosen.get("spellings", {}).items())}
    return TableOptions(**fields, earlier=earlier)


def start_import(
    dataset: Dataset,
    versions: Sequence[tuple[str, Sequence["File[Any]"]]],
    *,
    graph: str = "",
    skip_invalid: bool = False,
    tables: Sequence[dict[str, Any]] = (),
) -> Job:
    """Keep the files of each named version, oldest first, and queue the job that reads them.

    `tables` gives, in the same order, what the user chose for each version's tables.
    """
    names = {}
    for name, files in versions:
        key = uuid.uuid4().hex
        names[key] = name
        # Files of one name, from two folders, are both kept: the storage renames the second.
        storage = FileSystemStorage(dataset.version_folder(key) / "files")
        for file in files:
            storage.save(file.name, file)
    listed = ", ".join(names.values())
    return start(
        dataset.project,
        f"Import {listed}" if listed == dataset.name else f"Import {listed} into {dataset}",
        import_versions,
        dataset=dataset.pk,
        versions=list(names.items()),
        graph=graph,
        skip_invalid=skip_invalid,
        tables=dict(zip(names, tables, strict=False)),
    )


def import_versions(
    progress: Progress,
    *,
    dataset: int,
    versions: list[tuple[str, str]],
    graph: str,
    skip_invalid: bool,
    tables: dict[str, dict[str, Any]] | None = None,
) -> str:
    into = Dataset.objects.get(pk=dataset)
    options = ReadOptions(base=into.base, graph=graph or None, skip_invalid=skip_invalid)
    for number, (key, name) in enumerate(versions):
        if not Version.objects.filter(key=key).exists():
            span = number / len(versions), (number + 1) / len(versions)
            table = table_options((tables or {}).get(key, {}), earlier_table(into))
            add_version(
                into, key, name, _read_upload(into, key, replace(options, table=table), progress, span)
            )
    last = Version.objects.get(key=versions[-1][0])
    return (
        last.get_absolute_url() if last.report["problems"] else reverse("changes:of-version", args=[last.pk])
    )


def _read_upload(
    dataset: Dataset, key: str, options: ReadOptions, progress: Progress, span: tuple[float, float]
) -> dict[str, Any]:
    folder = dataset.version_folder(key)
    files = _files(folder)
    clear_partial(folder)
    parts = shards.count(import_versions, sum(file.stat().st_size for file in files), SHARD_SIZE)
    if parts == 1:
        return read_folder(folder, options, portion(progress, *span))
    scratch, halfway = shards.scratch() / key, sum(span) / 2
    scratch.mkdir(exist_ok=True)
    split(files, scratch)
    calls = [{"dataset": dataset.pk, "key": key, "part": part, "parts": parts} for part in range(parts)]
    shards.spread(f"read {key}", import_part, calls, (span[0], halfway))
    rest = portion(progress, halfway, span[1])
    report = combine(files, scratch, folder / "triples.parquet", options, portion(rest, 0, 0.8))
    return _described(folder, report, options, rest)


def import_part(progress: Progress, *, dataset: int, key: str, part: int, parts: int) -> None:
    into = Dataset.objects.get(pk=dataset)
    files = _files(into.version_folder(key))
    read_part(files, shards.scratch() / key, ReadOptions(base=into.base), part, parts, progress)


def store_triples(
    dataset: Dataset, key: str, triples: pl.DataFrame, prefixes: dict[str, str], progress: Progress
) -> dict[str, Any]:
    """Write the files of a version that Moorline made itself, and return the report for `add_version`."""
    folder = dataset.version_folder(key)
    write_ntriples(triples, folder / "files" / "triples.nt")
    return read_folder(folder, ReadOptions(base=dataset.base), progress) | {"prefixes": prefixes}


def read_folder(folder: Path, options: ReadOptions, progress: Progress) -> dict[str, Any]:
    report = ingest(_files(folder), folder / "triples.parquet", options, portion(progress, 0, 0.8))
    return _described(folder, report, options, progress)


def _files(folder: Path) -> list[Path]:
    return sorted((folder / "files").iterdir())


def _described(
    folder: Path, report: ImportReport, options: ReadOptions, progress: Progress
) -> dict[str, Any]:
    """Write the catalogue of the version in `folder`, and return its report."""
    if not report.triples:
        cause = "holds no triples. As a version, it would remove every resource."
        raise InputError(cause, _files(folder)[0].name)
    progress("Listing resources", 0.8)
    triples = scan(folder / "triples.parquet")
    by_label = catalogue(triples).sort(pl.col("label").str.to_lowercase(), "resource", nulls_last=True)
    write_parquet(by_label, folder / "catalogue.parquet")
    return asdict(report) | {
        "graph": options.graph,
        "resources": count(scan(folder / "catalogue.parquet")),
        "classes": _commonest(triples.filter(is_iri(pl.col("s")), is_iri(pl.col("o")), p=TYPE), "o"),
        "properties": _commonest(triples, "p"),
    }


def _commonest(triples: pl.LazyFrame, column: str) -> dict[str, Any]:
    counts = triples.group_by(column).len().sort("len", column, descending=[True, False]).collect()
    return {"total": counts.height, "commonest": counts.head(LISTED).rows()}


@transaction.atomic
def add_version(dataset: Dataset, key: str, name: str, report: dict[str, Any]) -> None:
    last = dataset.versions.aggregate(last=Max("position"))["last"] or 0
    dataset.versions.create(key=key, name=name, position=last + 1, report=report)
    versions_changed.send(Dataset, dataset=dataset)
