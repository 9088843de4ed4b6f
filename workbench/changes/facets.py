"""What a comparison's changes can be filtered by: class, property, namespace and repeated edit."""

import weakref
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import polars as pl

from evolution.edits import edits
from triples.terms import as_iri, namespace
from workbench.changes.results import Results

FACETS = ("class", "property", "namespace", "edit")
OFFERED = 200  # choices in one filter, at most

_known: dict[int, "Facets"] = {}


@dataclass(frozen=True)
class Facets:
    listing: pl.DataFrame  # the changes, each with its `number`
    values: pl.DataFrame  # number, facet, value
    edits: pl.DataFrame  # key, kind, predicate, before, after

    def having(self, chosen: Mapping[str, str]) -> pl.LazyFrame:
        """The changes that have the chosen value of each facet."""
        listed = self.listing.lazy()
        for facet, value in chosen.items():
            wanted = self.values.lazy().filter(facet=facet, value=value)
            listed = listed.join(wanted, on="number", how="semi", maintain_order="left")
        return listed

    def counts(self, facet: str, listed: pl.LazyFrame) -> dict[str, int]:
        """The values that the listed changes have, commonest first."""
        values = self.values.lazy().filter(facet=facet).join(listed, on="number", how="semi")
        counted = values.group_by("value").len().sort("len", "value", descending=[True, False])
        return dict(counted.head(OFFERED).collect().iter_rows())


def chosen_in(query: Mapping[str, object]) -> dict[str, str]:
    written = {facet: str(query[facet]) for facet in FACETS if query.get(facet)}
    return written | {facet: as_iri(written[facet]) for facet in ("class", "property") if facet in written}


def facets_of(loaded: Results, ignored: Collection[str]) -> Facets:
    """Worked out once, and kept for as long as the results are. `ignored` is what they were loaded with."""
    if id(loaded) not in _known:
        _known[id(loaded)] = _facets(loaded, ignored)
        weakref.finalize(loaded, _known.pop, id(loaded), None)
    return _known[id(loaded)]


def _facets(loaded: Results, ignored: Collection[str]) -> Facets:
    listing = loaded.listing.with_row_index("number")
    found, difference = edits(loaded.found, ignored), loaded.found.difference
    kind = pl.col("type")
    # A merged resource goes by its own IRI, not by its successor's.
    changes = listing.lazy().with_columns(new=pl.when(kind != "removed").then("new"))
    edited = changes.filter(kind.is_in(["updated", "renewed"])).select("number", resource="new")
    ends = pl.concat(changes.select("number", resource=end) for end in ("old", "new")).drop_nulls()
    whole = changes.filter(kind.is_in(["created", "removed"]) | pl.col("follows_move"))
    members = found.repeated.lazy().select(value="key", resource="resources").explode("resource")
    tables = [
        ("class", ends.join(loaded.catalogue, on="resource").explode("classes").rename({"classes": "value"})),
        ("namespace", ends.with_columns(value=namespace(pl.col("resource")))),
        ("edit", edited.join(members, on="resource")),
        ("property", edited.join(found.properties.lazy().rename({"predicate": "value"}), on="resource")),
    ]
    for side, end in ((difference.removed, "old"), (difference.added, "new")):
        own = side.filter(pl.col("s") == pl.col("owner"), ~pl.col("p").is_in(list(ignored)))
        tables.append(("property", whole.join(own.select("owner", value="p"), left_on=end, right_on="owner")))
    values = pl.concat(table.select("number", "value", facet=pl.lit(facet)) for facet, table in tables)
    return Facets(listing, values.drop_nulls().unique().collect(), found.repeated.drop("resources"))
