"""Following resources through a run of versions."""

from collections.abc import Sequence

import polars as pl

KIND = pl.col("type")


def trail(changes: Sequence[pl.DataFrame], version: int, term: str) -> list[str | None]:
    """The resource's IRI in every version, or None before it was created and after it was removed.

    `changes[n]` leads from version n to n + 1, and the resource is `term` in `version`. A merged resource
    lives on as its successor.
    """
    terms: list[str | None] = [term]
    for step in reversed(changes[:version]):
        # What was merged into it, or updated in place, is no earlier self.
        arrival = step.filter(pl.col("new") == (terms[0] or ""), KIND.is_in(["created", "moved", "renewed"]))
        terms.insert(0, terms[0] if arrival.is_empty() else arrival["old"][0])
    for step in changes[version:]:
        departure = step.filter(pl.col("old") == (terms[-1] or ""))
        terms.append(terms[-1] if departure.is_empty() else departure["new"][0])
    return terms
