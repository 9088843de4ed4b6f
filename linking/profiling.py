"""What a dataset offers to link on: its classes, and the paths that lead from its entities to values."""

from dataclasses import dataclass
from enum import StrEnum

import polars as pl

from linking.entities import Data, Entities
from linking.rule import Path, Side, Step
from triples.terms import TYPE, is_blank, is_iri, is_literal, text

SAMPLE = 2_000  # entities
MAX_STEPS = 3
MAX_FAN_OUT = 25  # values for each entity; a path with more has run into a hub
MIN_COVERAGE = 0.02
NODE, VALUE, STEPS = pl.col("node"), pl.col("value"), pl.col("steps")


class Kind(StrEnum):
    IRI = "IRI"
    NUMBER = "number"
    DATE = "date"
    NAME = "name"  # a few words, or a code
    TEXT = "text"


@dataclass(frozen=True)
class PathProfile:
    path: Path
    coverage: float  # the share of entities that have a value
    uniqueness: float  # the share of values that are distinct
    kind: Kind
    samples: tuple[str, ...]


def classes(data: Data) -> list[tuple[str, int]]:
    """Each class with its number of resources, largest first."""
    typed = data.statements(TYPE).filter(is_iri(pl.col("s")), is_iri(pl.col("o")))
    return typed.group_by("o").len().sort("len", "o", descending=[True, False]).collect().rows()


def profile(entities: Entities, side: Side, *, own: bool = False) -> list[PathProfile]:
    """The paths of up to three steps, through blank nodes too, by coverage. Measured on a seeded sample.

    With `own`, no path leads on through another of the entities, whose values are not this one's.
    """
    terms = entities.terms.sample(min(len(entities), SAMPLE), seed=0)
    if terms.is_empty():
        return []
    reached = _reached(entities.data, terms, entities.terms if own else terms.clear())
    found = reached.filter(~is_blank(NODE)).with_columns(value=text(NODE))
    figures = (
        found.filter(VALUE.str.contains(r"\S"))
        .group_by("steps")
        .agg(
            coverage=pl.col("entity").n_unique() / terms.len(),
            uniqueness=VALUE.n_unique() / pl.len(),
            kind=_kind(),
            samples=VALUE.sort_by("entity", "value").unique(maintain_order=True).head(3),
        )
        .filter(pl.col("coverage") >= MIN_COVERAGE)
        .sort("coverage", STEPS.str.count_matches(" "), "steps", descending=[True, False, False])
    )
    columns = {term: name for name, term in entities.data.columns.items()}
    return [
        PathProfile(
            Path(
                side, tuple(Step(columns.get(step[1:], step[1:]), step[0] == "\\") for step in steps.split())
            ),
            coverage,
            uniqueness,
            Kind(kind),
            tuple(samples),
        )
        for steps, coverage, uniqueness, kind, samples in figures.iter_rows()
    ]


def _reached(data: Data, terms: pl.Series, ends: pl.Series) -> pl.DataFrame:
    """entity, steps and node. Only the first step may go backward: later ones lead to strangers."""
    triples, start = data.triples.lazy(), terms.to_frame("entity").lazy()
    touching = pl.col("s").is_in(terms.implode()) | pl.col("o").is_in(terms.implode())
    near = triples.filter(touching).collect().lazy()
    forward = start.join(near, left_on="entity", right_on="s").select(
        "entity", steps="/" + pl.col("p"), node="o"
    )
    backward = start.join(near, left_on="entity", right_on="o").select(
        "entity", steps="\\" + pl.col("p"), node="s"
    )
    first = pl.concat([forward, backward]).collect()
    # An entity's own literals are no hub, however many it has.
    levels = [pl.concat([first.filter(is_literal(NODE)), _without_hubs(first.filter(~is_literal(NODE)))])]
    while len(levels) < MAX_STEPS:
        onward = levels[-1].filter(~is_literal(NODE), ~STEPS.str.ends_with(TYPE))
        if not onward.is_empty():
            onward = onward.filter(~NODE.is_in(ends.implode()))
        if onward.is_empty():
            break
        further = (
            onward.lazy().join(triples, left_on="node", right_on="s").filter(pl.col("o") != pl.col("entity"))
        )
        further = further.select("entity", steps=STEPS + " /" + pl.col("p"), node="o").unique()
        levels.append(_without_hubs(further.collect()))
    return pl.concat(levels)


def _without_hubs(reached: pl.DataFrame) -> pl.DataFrame:
    return reached.filter((pl.len() <= MAX_FAN_OUT * pl.col("entity").n_unique()).over("steps"))


def _kind() -> pl.Expr:
    def mostly(test: pl.Expr) -> pl.Expr:
        return test.mean() > 0.8

    return (
        pl.when(is_iri(NODE).mean() > 0.5)
        .then(pl.lit(Kind.IRI.value))
        .when(mostly(VALUE.str.contains(r"^\d{4}-\d\d-\d\d")))
        .then(pl.lit(Kind.DATE.value))
        .when(mostly(VALUE.str.contains(r"^[-+]?\d+(\.\d+)?$")))
        .then(pl.lit(Kind.NUMBER.value))
        .when(VALUE.str.len_chars().mean() <= 40)
        .then(pl.lit(Kind.NAME.value))
        .otherwise(pl.lit(Kind.TEXT.value))
    )
