"""Scoring a version's resources against a query."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import polars as pl
from rapidfuzz import fuzz

from triples.terms import as_iri, text
from workbench.datasets import search
from workbench.datasets.models import Version
from workbench.datasets.names import names_in
from workbench.reconciliation.queries import Query

POOL = 50  # resources with a similar name that are scored, and the most that are returned
NAME_WEIGHT = 3  # against 1 for each hint
UNKNOWN = 50.0  # for a hint whose property the resource lacks: between agreeing and disagreeing
AGREES = 90
LEAD = 5  # that a match needs over a namesake

Hints = list[tuple[str, list[str]]]  # each property, and the values of which any would do


@dataclass(frozen=True)
class Candidate:
    resource: str
    classes: list[str]
    name: float | None  # its similarity, if the query has a name
    hints: list[float | None]

    @property
    def score(self) -> float:
        hints = [UNKNOWN if hint is None else hint for hint in self.hints]
        scores = hints if self.name is None else hints + [self.name] * NAME_WEIGHT
        return sum(scores) / len(scores)

    @property
    def fits(self) -> bool:
        """Whether it has the very name, and no hint speaks against it."""
        if self.name is None:
            return all(hint == 100 for hint in self.hints)
        return self.name == 100 and all(hint is None or hint >= AGREES for hint in self.hints)


def reconcile(version: Version, query: Query) -> list[dict[str, Any]]:
    """The candidates, best first."""
    hints = [(as_iri(hint.pid), values) for hint in query.properties if (values := hint.values())]
    rows, wanted = _pool(version, query, hints), search.plain([query.query])[0]
    stated = _stated(version, rows["resource"], hints)
    found = [
        Candidate(
            row["resource"],
            row["classes"] or [],
            max(_name_similarity(wanted, name) for name in row["names"]) if "names" in row else None,
            [_best(values, stated[row["resource"], predicate]) for predicate, values in hints],
        )
        for row in rows.to_dicts()
    ]
    found.sort(key=lambda each: -each.score)
    # Rivals count even where the limit hides them.
    sure = all(found[0].score - rival.score >= LEAD for rival in found[1:] if rival.name in (100, None))
    best = found[: min(query.limit, POOL)]
    names = names_in([version], [term for each in best for term in (each.resource, *each.classes)])
    return [
        {
            "id": names[each.resource].iri,
            "name": names[each.resource].label,
            "type": [{"id": names[kind].iri, "name": names[kind].label} for kind in each.classes],
            "score": round(each.score, 1),
            "match": each is found[0] and each.fits and sure,
        }
        for each in best
    ]


def _pool(version: Version, query: Query, hints: Hints) -> pl.DataFrame:
    """Rows of the catalogue, found by name or, if the query has none, by the exact value of a hint."""
    has = [pl.col("classes").list.contains(kind) for kind in query.types()]
    among = (pl.all_horizontal if query.type_strict == "all" else pl.any_horizontal)(has) if has else None
    if query.query.strip():
        return search.candidates(version, query.query, among=among, limit=POOL)
    asked = pl.LazyFrame(
        [(predicate, value) for predicate, values in hints for value in values],
        {"p": pl.String, "value": pl.String},
        orient="row",
    )
    stating = version.triples().filter(pl.col("p").is_in([predicate for predicate, _ in hints]))
    agreeing = stating.with_columns(value=text(pl.col("o"))).join(asked, on=["p", "value"])
    counts = agreeing.group_by(resource="s").len()
    rows = version.catalogue().filter(True if among is None else among).join(counts, on="resource")
    return rows.sort("len", "resource", descending=[True, False]).head(POOL).collect()


def _stated(version: Version, resources: pl.Series, hints: Hints) -> dict[tuple[str, str], list[str]]:
    """For each resource and property, its values. One that is a resource counts by IRI and by label."""
    stated: dict[tuple[str, str], list[str]] = defaultdict(list)
    if hints:
        about = pl.col("s").is_in(resources.implode()), pl.col("p").is_in([each for each, _ in hints])
        triples = version.triples().filter(about).select("s", "p", "o", text=text(pl.col("o"))).collect()
        names = names_in([version], triples["o"])
        for subject, predicate, term, value in triples.iter_rows():
            stated[subject, predicate] += [value, names[term].label] if term.startswith("<") else [value]
    return stated


def _name_similarity(wanted: str, name: str) -> float:
    """Only the very name scores 100. Words in another order cost little, and further words more."""
    return max(
        fuzz.ratio(wanted, name),
        0.95 * fuzz.token_sort_ratio(wanted, name),
        0.7 * fuzz.token_set_ratio(wanted, name),
    )


def _best(wanted: list[str], stated: list[str]) -> float | None:
    return max((_value_similarity(one, other) for one in wanted for other in stated), default=None)


def _value_similarity(one: str, other: str) -> float:
    """Numbers, dates, codes and IRIs that differ a little are simply different."""
    try:
        return 100.0 * (float(one) == float(other) or one == other)
    except ValueError:
        if any(sign.isdigit() or sign == ":" for sign in one + other):
            return 100.0 * (one.casefold() == other.casefold())
        return fuzz.ratio(one.casefold(), other.casefold())
