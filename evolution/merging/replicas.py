"""Between a whole source and the slice of it that a replica holds."""

from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from evolution.applying import apply
from evolution.comparison import compare
from evolution.delta import without
from evolution.merging.slicing import slice_of
from evolution.merging.three_way import Merge
from triples.reading import DEFAULT_BASE
from triples.terms import SPO, Table


def view(
    whole_source: Table,
    query: str,
    extra: pl.DataFrame | None = None,
    prefixes: Mapping[str, str] | None = None,
    base: str = DEFAULT_BASE,
) -> pl.DataFrame:
    """Gives the source as the replica sees it. Resources that enter or leave its slice come and go.

    `extra` are triples outside the slice that the replica gave to the source. Without them, the source would
    seem to have deleted the replica's own edits.
    """
    sliced = slice_of(whole_source, query, prefixes or {}, base)
    if extra is None or extra.is_empty():
        return sliced
    still_there = extra.lazy().join(whole_source.lazy(), on=SPO, how="semi")
    return pl.concat([sliced, without(still_there, sliced).collect()])


def commit_source(
    whole_source: Table,
    merged: Merge,
    query: str,
    prefixes: Mapping[str, str] | None = None,
    base: str = DEFAULT_BASE,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Gives the whole source with the merge's changes, and the `extra` for the next `view` of it."""
    changes = merged.source_changes
    # The source may have a triple already, outside the slice.
    new = apply(whole_source, replace(changes, added=without(changes.added, whole_source).collect()))
    return new, without(merged.source.triples, slice_of(new, query, prefixes or {}, base)).collect()


def source_moves(base: Table, source: Table) -> pl.DataFrame:
    """Gives the columns old and new, for the resources that the source has surely given another IRI."""
    return compare(base, source).moves.select("old", "new")
