"""Finding a few resources in a version without reading all of it."""

from collections.abc import Iterable, Mapping

import numpy as np
import polars as pl

from triples.blanks.labelling import COMPONENT
from triples.describe import OWNER, describe
from triples.prefixes import expand
from triples.storing import together
from triples.tables.converting import from_written
from triples.terms import HAS_BLANK, SPO
from workbench.caching import Index, Indexed, Recent
from workbench.datasets.models import Version

# A larger catalogue is read from disk each time, and so are the triples of a larger version.
MOST_RESOURCES = 2_000_000
MOST_TRIPLES = 30_000_000
# Rows of a Parquet file that are this close are read in one go.
NEAR = 20_000

_catalogues: Recent[Indexed] = Recent(64, 2 * MOST_RESOURCES, len)
_indexes: Recent[Index] = Recent(64, 2 * MOST_TRIPLES, len)
_descriptions: Recent[pl.DataFrame] = Recent(32, 100_000, len)  # a page often wants one twice


def catalogue_of(version: Version) -> pl.LazyFrame:
    """The version's catalogue, from memory if it fits."""
    return held.table.lazy() if (held := _held(version)) else version.catalogue()


def _held(version: Version) -> Indexed | None:
    if version.report["resources"] > MOST_RESOURCES:
        return None
    return _catalogues.get(version.key, lambda: Indexed(version.catalogue().collect()))


def catalogued(version: Version, terms: Iterable[str | None]) -> pl.DataFrame:
    """The catalogue's rows for those of the terms that the version describes."""
    wanted = pl.Series(terms if isinstance(terms, pl.Series) else list(terms), dtype=pl.String)
    if held := _held(version):
        return held.having(resource=wanted)
    return version.catalogue().filter(pl.col("resource").is_in(wanted.implode())).collect()


def described(version: Version, terms: Iterable[str]) -> pl.DataFrame:
    """As `describe`, on the version's triples."""
    wanted = tuple(sorted(set(terms)))
    return _descriptions.get(
        (version.key, wanted), lambda: _describe(version, pl.Series(wanted, dtype=pl.String))
    )


def _describe(version: Version, wanted: pl.Series) -> pl.DataFrame:
    if version.report["triples"] > MOST_TRIPLES:
        return describe(version.triples(), wanted.to_list())
    own = _triples_by(version, OWNER, wanted)
    if components := own.select(COMPONENT.drop_nulls().unique()).to_series().to_list():
        own = pl.concat([own.filter(~HAS_BLANK), _triples_by(version, COMPONENT, pl.Series(components))])
        return describe(own, wanted.to_list())
    return own.with_columns(owner="s")


def _triples_by(version: Version, key: pl.Expr, values: pl.Series) -> pl.DataFrame:
    triples = version.triples()
    rows = _indexes.get((version.key, str(key)), lambda: Index(triples, key)).candidates(values)
    spans = np.split(rows, np.flatnonzero(np.diff(rows) > NEAR) + 1) if len(rows) else []
    parts = [triples.slice(span[0], span[-1] - span[0] + 1) for span in spans]
    wanted = key.is_in(values.implode())
    return together(part.select(SPO).filter(wanted) for part in parts or [triples.clear()])


def resolve(written: pl.Series, version: Version, prefixes: Mapping[str, str] | None = None) -> pl.Series:
    """The resource that each IRI, prefixed name or row id means, or null."""
    prefixes = {**version.report["prefixes"], **(prefixes or {})}
    readings = written.to_frame("written").select(
        as_id=from_written(pl.col("written"), version.dataset.base),
        as_name=pl.Series([expand(name, prefixes) for name in written], dtype=pl.String),
    )
    known = catalogued(version, pl.concat(readings.get_columns()))["resource"].implode()
    return readings.select(pl.coalesce(pl.when(pl.all().is_in(known)).then(pl.all()))).to_series()
