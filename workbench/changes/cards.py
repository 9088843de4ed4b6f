"""A changed resource or a proposed pair, ready to draw."""

from dataclasses import dataclass, replace
from typing import Any
from urllib.parse import urlencode

import polars as pl
from django.urls import reverse

from triples.describe import describe
from workbench.changes.models import Comparison
from workbench.changes.results import Results
from workbench.ui.aligned import Row, Side, align
from workbench.ui.marking import Parts, mark
from workbench.ui.names import Name, names_in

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

    @property
    def name(self) -> Name | None:
        return self.new or self.old

    @property
    def iris(self) -> tuple[Parts, Parts] | None:
        """Both IRIs with their differences marked, if there are two."""
        if self.old and self.new and self.old.iri != self.new.iri:
            return mark(self.old.short, self.new.short)
        return None


def pair_url(comparison: Comparison, old: str | None, new: str | None) -> str:
    ends = {name: term[1:-1] for name, term in (("old", old), ("new", new)) if term}
    return f"{reverse('changes:resource', args=[comparison.pk])}?{urlencode(ends)}"


def previews(comparison: Comparison, results: Results, listed: pl.DataFrame) -> list[Card]:
    """Cards with the first few differences. The delta holds those, so the versions are not read."""
    difference = results.found.difference
    before = difference.removed.filter(pl.col("owner").is_in(listed["old"].implode())).collect()
    after = difference.added.filter(pl.col("owner").is_in(listed["new"].implode())).collect()
    return [_preview(card) for card in _cards(comparison, results, listed.to_dicts(), before, after)]


def in_full(comparison: Comparison, results: Results, facts: dict[str, Any]) -> Card:
    before, after = (
        describe(version.triples(), [term] if term else [])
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
    old_names, new_names = (
        names_in([version], [*triples["p"], *triples["o"], *(facts[end] for facts in listed)])
        for version, triples, end in ((comparison.old, before, "old"), (comparison.new, after, "new"))
    )
    cards = []
    for facts in listed:
        old, new = facts["old"], facts["new"]
        left = Side(old, before.filter(owner=old), old_names) if old else None
        right = Side(new, after.filter(owner=new), new_names) if new else None
        rows = align(left, right, results.moves)
        cards.append(
            Card(facts, old and old_names[old], new and new_names[new], pair_url(comparison, old, new), rows)
        )
    return cards


def _preview(card: Card) -> Card:
    if not (card.old and card.new):
        return replace(card, rows=[])
    wanted = "follows" if card.facts.get("follows_move") else "differs"
    rows = []
    for row in card.rows:
        if lines := [line for line in row.lines if line.state == wanted]:
            rows.append(replace(row, lines=lines[:PREVIEW_LINES], more=max(len(lines) - PREVIEW_LINES, 0)))
    return replace(card, rows=rows[:PREVIEW_ROWS], more=max(len(rows) - PREVIEW_ROWS, 0))
