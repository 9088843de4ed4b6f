"""What a comparison's changes can be filtered by: class, property, namespace and repeated edit."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
import polars as pl

from evolution.classify import CLASSES
from evolution.edits import Edits, edits
from triples.terms import as_iri, namespace
from workbench.caching import Marks, Rows
from workbench.changes.parts import Part
from workbench.changes.results import Results

FACETS = ("class", "property", "namespace", "edit")
OFFERED = 200  # choices in one filter, at most


@dataclass(frozen=True)
class _Values:
    """Of one part. Changes go by their `number` in its listing."""

    grouped: dict[str, pl.DataFrame]  # for each facet but the edits: value, and a list of numbers
    edits: Edits
    edited: pl.DataFrame  # number, resource


@dataclass(frozen=True)
class Facets:
    listing: pl.DataFrame  # the changes of one part, and then those of the other
    order: Rows  # of the listing, on screen
    values: dict[
        str, list[tuple[int, pl.DataFrame]]
    ]  # grouped as in `_Values`, each with its part's first row
    edits: pl.DataFrame  # key, kind, predicate, before, after

    @cached_property
    def _kinds(self) -> dict[str, Marks]:
        return {kind: (self.listing["type"] == kind).to_numpy() for kind in CLASSES}

    def of_kind(self, kind: str | None) -> Marks | bool:
        return self._kinds.get(kind or "", True)

    def kind_counts(self, marks: Marks) -> dict[str, int]:
        return {
            kind: n for kind, has_it in self._kinds.items() if (n := int(np.count_nonzero(marks & has_it)))
        }

    def having(self, chosen: Mapping[str, str]) -> Marks:
        """The changes that have the chosen value of each facet."""
        marks = np.ones(self.listing.height, bool)
        for facet, value in chosen.items():
            has_it = np.zeros_like(marks)
            for first, grouped in self.values[facet]:
                for numbers in grouped.filter(value=value)["number"]:
                    has_it[first + numbers.to_numpy()] = True
            marks &= has_it
        return marks

    @cached_property
    def offered(self) -> dict[str, list[str]]:
        """For each facet, its values, commonest first."""
        size = pl.col("number").list.len()
        return {
            facet: list(_commonest(pl.concat(grouped.select("value", size=size) for _, grouped in parts)))
            for facet, parts in self.values.items()
        }

    def edit_counts(self, marks: Marks) -> dict[str, int]:
        """The repeated edits that the marked changes have, commonest first."""
        ((_, grouped),) = self.values["edit"]
        members = grouped.explode("number")
        return _commonest(members.filter(marks[members["number"].to_numpy()]).select("value", size=1))


def _commonest(sizes: pl.DataFrame) -> dict[str, int]:
    counted = sizes.group_by("value").sum().sort("size", "value", descending=[True, False])
    return dict(counted.head(OFFERED).iter_rows())


def chosen_in(query: Mapping[str, object]) -> dict[str, str]:
    written = {facet: str(query[facet]) for facet in FACETS if query.get(facet)}
    return written | {facet: as_iri(written[facet]) for facet in ("class", "property") if facet in written}


# Each is worked out once, and kept for as long as its part is.
_of_part: WeakKeyDictionary[Part, _Values] = WeakKeyDictionary()
_of_both: WeakKeyDictionary[Part, Facets] = WeakKeyDictionary()


def facets_of(loaded: Results) -> Facets:
    steady, in_play = loaded.steady, loaded.in_play
    for part in (steady, in_play):
        if part not in _of_part:
            _of_part[part] = _values(part)
    if in_play not in _of_both:
        _of_both[in_play] = _merged(steady, in_play)
    return _of_both[in_play]


def _merged(steady: Part, in_play: Part) -> Facets:
    first, one, other = steady.listing.height, _of_part[steady], _of_part[in_play]
    places = steady.listing["place"].search_sorted(in_play.listing["place"]).cast(pl.Int64)
    order = np.insert(np.arange(first), places.to_numpy(), first + np.arange(in_play.listing.height))
    # Whether an edit counts as repeated depends on both parts.
    repeated = Edits(pl.concat([one.edits.single, other.edits.single]), one.edits.properties.clear()).repeated
    edited = pl.concat([one.edited, other.edited.with_columns(pl.col("number") + first)])
    members = (
        repeated.select(value="key", resource="resources").explode("resource").join(edited, on="resource")
    )
    values = {facet: [(0, one.grouped[facet]), (first, other.grouped[facet])] for facet in one.grouped}
    values["edit"] = [(0, members.group_by("value").agg(pl.col("number").unique()))]
    return Facets(pl.concat([steady.listing, in_play.listing]), order, values, repeated.drop("resources"))


def _values(part: Part) -> _Values:
    found, difference, kind = edits(part.found, part.ignored), part.found.difference, pl.col("type")
    # A merged resource goes by its own IRI, not by its successor's.
    changes = (
        part.listing.lazy().with_row_index("number").with_columns(new=pl.when(kind != "removed").then("new"))
    )
    edited = changes.filter(kind.is_in(["updated", "renewed"])).select("number", resource="new")
    ends = pl.concat(changes.select("number", resource=end) for end in ("old", "new")).drop_nulls().collect()
    classes = part.stored.catalogue.covering("resource", ends["resource"]).lazy()
    whole = changes.filter(kind.is_in(["created", "removed"]) | pl.col("follows_move"))
    properties = [edited.join(found.properties.lazy(), on="resource").select("number", value="predicate")]
    for side, end in ((difference.removed, "old"), (difference.added, "new")):
        own = side.filter(pl.col("s") == pl.col("owner"), ~pl.col("p").is_in(list(part.ignored)))
        # There can be millions, and hashes are joined faster than IRIs.
        owners = whole.drop_nulls(end).select("number", owner=pl.col(end).hash())
        properties.append(
            own.select(pl.col("owner").hash(), value="p").join(owners, on="owner").select("number", "value")
        )
    tables = {
        "class": ends.lazy().join(classes, on="resource").select("number", value="classes").explode("value"),
        "namespace": ends.lazy().select("number", value=namespace(pl.col("resource"))),
        "property": pl.concat(properties),
    }
    grouped = {
        facet: table.drop_nulls().group_by("value").agg(pl.col("number").unique()).collect()
        for facet, table in tables.items()
    }
    return _Values(grouped, found, edited.collect())
