import uuid
from pathlib import Path

import polars as pl

from linking.linksets.fitting import End, read_fitted
from triples.errors import InputError, Problem
from triples.reading import DEFAULT_BASE
from triples.write import write_parquet
from workbench.datasets.models import Version
from workbench.evaluation.models import Reference
from workbench.review.models import Ledger


def end_of(version: Version | None) -> End:
    if version is None:
        return End(DEFAULT_BASE)
    resources = version.catalogue().select("resource").collect().to_series()
    return End(version.dataset.base, resources, version.report.get("prefixes", {}))


def read_reference(file: Path, source: Version, target: Version) -> tuple[pl.DataFrame, list[Problem]]:
    fitted = read_fitted(file, end_of(source), end_of(target))
    if fitted.pairs.is_empty():
        raise InputError("holds no links.", file.name)
    return fitted.pairs, fitted.notes


def add_reference(
    ledger: Ledger, file: Path, source: Version, target: Version, coverage: str
) -> tuple[Reference, list[Problem]]:
    """The new reference, and what to tell the user about its file."""
    links, notes = read_reference(file, source, target)
    reference = Reference(ledger=ledger, key=uuid.uuid4().hex, name=file.name[:200], coverage=coverage)
    write_parquet(links, reference.path)
    reference.save()
    return reference, notes
