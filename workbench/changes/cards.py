"""A changed resource or a proposed pair, ready to draw."""

from dataclasses import dataclass, replace
from typing import Any
from urllib.parse import urlencode

import polars as pl
from django.urls import reverse

from workbench.changes.models import Comparison
from workbench.changes.results import Results
from workbench.datasets.aligned import AXIOM, Row, Side, align
from workbench.datasets.lookup import described
from workbench.datasets.names import Name, names_in
from workbench.ui.marking import Parts, abridged, mark

# A card in a list shows this much. Its own page shows everything.
PREVIEW_ROWS = 4
PREVIEW_LINES = 3


@dataclass(frozen=True)
class Card:
    facts: dict[str, Any]  # its row of the changes or the pairs
    old: Name | None
    new: Name | None
    url: str
    rows: list[Row]
    more: int = 0  # rows left out
    successors: tuple[Name, ...] = ()  # what it was merged or split into

    @property
    def name(self) -> Name | None:
        retired = self.successors or self.facts.get("deprecated")
        return (self.old if retired else None) or self.new or self.old

    @property
    def properties(self) -> list[tuple[Name | None, list[Row]]]:
        """Each row as a table of its own, with the predicate that would ignore it."""
        return [(None if f"<{row.predicate.iri}>" == AXIOM else row.predicate, [row]) for row in self.rows]

    @property
    def iris(self) -> tuple[Parts, Parts] | None:
        """Both IRIs with their differences marked, if there are two."""
        if self.old and self.new and self.old.iri != self.new.iri and not self.successors:
            return mark(self.old.short, self.new.short)
        return None

    @property
    def brief_iris(self) -> list[Parts]:
        """Its IRI, or both, as a list shows them."""
        assert self.name
        return [abridged(iri) for iri in self.iris or [((self.name.short, False),)]]


def pair_url(comparison: Comparison, old: str | None, new: str | None) -> str:
    ends = {name: term[1:-1] for name, term in (("old", old), ("new", new)) if term}
    return f"{reverse('changes:resource', args=[comparison.pk])}?{urlencode(ends)}"


def previews(
    comparison: Comparison, results: Results, listed: pl.DataFrame, *, first: str | None = None
) -> list[Card]:
    """Cards with the first few differences. The delta holds those, so the versions are not read.

    The predicate `first` leads each card that has it.
    """
    # Only a card with two ends shows any.
    paired = listed.drop_nulls(["old", "new"])
    difference = results.stored.about(pl.concat([paired["old"], paired["new"]]).cast(pl.String))
    before, after = difference.removed.collect(), difference.added.collect()
    cards = _cards(comparison, results, listed.to_dicts(), before, after)
    return [_preview(card, comparison.dataset.ignored, first) for card in cards]


def in_full(comparison: Comparison, results: Results, facts: dict[str, Any]) -> Card:
    before, after = (
        described(version, [term] if term else [])
        for version, term in ((comparison.old, facts["old"]), (comparison.new, facts["new"]))
    )
    return _cards(comparison, results, [facts], before, after)[0]


def _cards(
    comparison: Comparison,
    results: Results,
    listed: list[dict[str, Any]],
    before: pl.DataFrame,
    after: pl.DataFrame,
) -> list[Card]:
    successors = [term for facts in listed for term in _successors(facts)]
    old_names, new_names = (
        names_in([version], [*triples["p"], *triples["o"], *(facts[end] for facts in listed), *successors])
        for version, triples, end in ((comparison.old, before, "old"), (comparison.new, after, "new"))
    )
    nothing = before.clear()
    lost, gained = (triples.partition_by("owner", as_dict=True) for triples in (before, after))
    cards = []
    for facts in listed:
        old, new = facts["old"], facts["new"]
        left = Side(old, lost.get((old,), nothing), old_names) if old else None
        right = Side(new, gained.get((new,), nothing), new_names) if new else None
        rows = align(left, right, results.moves)
        card = Card(
            facts, old and old_names[old], new and new_names[new], pair_url(comparison, old, new), rows
        )
        cards.append(replace(card, successors=tuple(new_names[term] for term in _successors(facts))))
    return cards


def _successors(facts: dict[str, Any]) -> list[str]:
    merged = facts.get("type") == "removed" and facts["new"]
    return facts.get("successors") or ([facts["new"]] if merged else [])


def _preview(card: Card, ignored: list[str], first: str | None) -> Card:
    if not (card.old and card.new) or card.successors or card.facts.get("type") == "moved":
        return replace(card, rows=[])
    wanted = "follows" if card.facts.get("follows_move") else "differs"
    rows = []
    for row in sorted(card.rows, key=lambda row: f"<{row.predicate.iri}>" != first):
        if f"<{row.predicate.iri}>" in ignored:
            continue
        if lines := [line for line in row.lines if line.state == wanted]:
            rows.append(replace(row, lines=lines[:PREVIEW_LINES], more=max(len(lines) - PREVIEW_LINES, 0)))
    return replace(card, rows=rows[:PREVIEW_ROWS], more=max(len(rows) - PREVIEW_ROWS, 0))
