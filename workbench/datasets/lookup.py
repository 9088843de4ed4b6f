"""From what a person typed to a version's resource."""

from collections.abc import Mapping

import polars as pl

from triples.prefixes import expand
from triples.tables import from_written
from workbench.datasets.models import Version


def resolve(written: pl.Series, version: Version, prefixes: Mapping[str, str] | None = None) -> pl.Series:
    """The resource that each IRI, prefixed name or row id means, or null."""
    prefixes = {**version.report["prefixes"], **(prefixes or {})}
    readings = written.to_frame("written").select(
        as_id=from_written(pl.col("written"), version.dataset.base),
        as_name=pl.Series([expand(name, prefixes) for name in written], dtype=pl.String),
    )
    wanted = pl.concat(readings.get_columns()).implode()
    known = version.catalogue().filter(pl.col("resource").is_in(wanted)).collect()["resource"].implode()
    return readings.select(pl.coalesce(pl.when(pl.all().is_in(known)).then(pl.all()))).to_series()
