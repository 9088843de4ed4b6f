"""Backward inference: whether a version entails given triples, climbing from their subjects alone."""

from collections.abc import Callable

import polars as pl

from evolution.delta import without
from evolution.rdfs.rules import HIERARCHIES, SUBCLASS, SUBPROPERTY, among, premises
from triples.terms import SPO, TYPE, Table

# Takes triples and the links of the hierarchies, and gives all that they lead to.
Climb = Callable[[pl.DataFrame, pl.DataFrame], pl.DataFrame]


def entailed(triples: Table, goals: pl.DataFrame, links: pl.DataFrame) -> pl.DataFrame:
    """The goals that a rule yields. `links` is the `hierarchy` of the triples."""
    # Every rule keeps the subject of its first premise.
    starts = premises(triples, links).join(goals.lazy(), on="s", how="semi").collect()
    return among(goals, _climb(starts, links))


def prune(triples: Table, goals: pl.DataFrame) -> pl.DataFrame:
    """The goals whose subject is still a subject and whose object is still an object."""
    left = goals.lazy()
    for end in ("s", "o"):
        present = triples.lazy().select(end).filter(pl.col(end).is_in(goals[end].implode()))
        left = left.join(present, on=end, how="semi", maintain_order="left")
    return left.collect()


def hierarchy(triples: Table, climb: Climb | None = None) -> pl.DataFrame:
    """The subclass and subproperty links, with those stated through a subproperty of either."""
    is_link = pl.col("p").is_in(HIERARCHIES)
    links = stated = triples.lazy().filter(is_link).collect()
    while True:
        feeders = _beneath(links)
        if not feeders:
            return links
        starts = pl.concat([stated, triples.lazy().filter(pl.col("p").is_in(feeders), ~is_link).collect()])
        before, links = links, (climb or _climb)(starts, links).filter(is_link)
        if links.height == before.height and links.sort(SPO).equals(before.sort(SPO)):
            return links


def steps(frontier: pl.DataFrame, links: pl.DataFrame) -> pl.DataFrame:
    """What one more link makes of each triple. The link's other columns get the suffix `_link`."""
    known = frontier.lazy()
    classes, properties = (
        links.lazy().filter(p=predicate).drop("p").rename({"s": "lower", "o": "upper"})
        for predicate in (SUBCLASS, SUBPROPERTY)
    )
    rules = [
        (known, "p", properties),
        (known.filter(p=SUBPROPERTY), "o", properties),
        (known.filter(pl.col("p").is_in([SUBCLASS, TYPE])), "o", classes),
    ]
    return pl.concat(
        premise.join(link, left_on=end, right_on="lower", suffix="_link")
        .with_columns(pl.col("upper").alias(end))
        .drop("upper")
        for premise, end, link in rules
    ).collect()


def _climb(starts: pl.DataFrame, links: pl.DataFrame) -> pl.DataFrame:
    reached = frontier = starts
    while not frontier.is_empty():
        frontier = without(steps(frontier, links).unique(), reached).collect()
        reached = pl.concat([reached, frontier])
    return reached


def _beneath(links: pl.DataFrame) -> list[str]:
    """The direct and indirect subproperties of subClassOf and subPropertyOf."""
    properties = links.filter(p=SUBPROPERTY)
    found: set[str] = set()
    frontier = set(HIERARCHIES)
    while frontier := set(properties.filter(pl.col("o").is_in(list(frontier)))["s"]) - found:
        found |= frontier
    return list(found)
