"""The entities of one side, and the values that paths reach from them."""

import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from urllib.parse import unquote

import polars as pl

from linking.rule import LanguageFilter, Path, PropertyFilter, Step
from linking.spec import Selection
from triples.describe import resources
from triples.graphs import Triples, as_table
from triples.prefixes import expand, well_known
from triples.query import select
from triples.reading import DEFAULT_BASE
from triples.terms import TYPE, is_blank, is_iri, is_literal, language, text

NODE = pl.col("node")
TESTS: dict[str, Callable[[pl.Expr, Any], pl.Expr]] = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
}

_NAME = r"<[^<>\s]*>|[\w-]*:[\w-]+(?:\.[\w-]+)*"
CLASS_PATTERN = re.compile(rf"\s*[?$](\w+)\s+(a|{_NAME})\s+({_NAME})\s*\.?\s*")
ANYTHING_PATTERN = re.compile(r"\s*[?$](\w+)\s+[?$](?!\1\b)(\w+)\s+[?$](?!\1\b|\2\b)\w+\s*\.?\s*")


class Data:
    """A dataset to link. `base` is the one that it was read with, under which a table's rows live."""

    def __init__(self, triples: Triples, base: str = DEFAULT_BASE) -> None:
        self.triples, self.base = as_table(triples), base

    @cached_property
    def columns(self) -> dict[str, str]:
        """A table's properties by the relative IRIs that paths use for them."""
        start = f"<{self.base}column/"
        found = self.triples.lazy().select(pl.col("p").unique()).filter(pl.col("p").str.starts_with(start))
        return {unquote(f"<{term.removeprefix(start)}"): term for term in found.collect()["p"]}

    def statements(self, predicate: str) -> pl.LazyFrame:
        if not re.match(r"<[A-Za-z][\w+.-]*:\S", predicate):
            predicate = self.columns.get(unquote(predicate).replace("+", " ")) or self.columns.get(
                unquote(predicate), predicate
            )
        return self.triples.lazy().filter(p=predicate).select("s", "o")


@dataclass(frozen=True, eq=False)
class Entities:
    data: Data
    terms: pl.Series  # an entity is known by its position here

    def __len__(self) -> int:
        return self.terms.len()

    def values(self, path: Path) -> pl.Series:
        """For each entity, the sorted list of the distinct strings that the path reaches."""
        reached = self.terms.to_frame("node").with_row_index("entity").lazy()
        for step in path.steps:
            reached = _take(step, reached, self.data)
        found = reached.filter(~is_blank(NODE)).select("entity", value=text(NODE)).collect()
        if found["entity"].is_unique().all():
            lists = found.select("entity", pl.concat_list("value"))
        else:
            lists = found.group_by("entity").agg(pl.col("value").unique().sort())
        everyone = pl.DataFrame({"entity": pl.int_range(len(self), dtype=pl.UInt32, eager=True)})
        return everyone.join(lists, on="entity", how="left", maintain_order="left")["value"].fill_null([])


def _take(step: Step | PropertyFilter | LanguageFilter, reached: pl.LazyFrame, data: Data) -> pl.LazyFrame:
    match step:
        case Step():
            here, there = ("o", "s") if step.backward else ("s", "o")
            found = reached.join(data.statements(step.predicate), left_on="node", right_on=here)
            return found.select("entity", node=there)
        case LanguageFilter():
            passes = TESTS[step.operator](language(NODE).fill_null(""), step.language.lower())
            return reached.filter(is_literal(NODE), passes)
        case PropertyFilter():
            passing = data.statements(step.predicate).filter(_passes(step))
            return reached.join(passing, left_on="node", right_on="s", how="semi")


def _passes(step: PropertyFilter) -> pl.Expr:
    value, test = pl.col("o"), TESTS[step.operator]
    if not isinstance(step.value, str):
        return test(text(value).str.strip_chars().cast(pl.Float64, strict=False), step.value)
    if step.value.startswith("<"):
        return test(value, step.value)
    return test(text(value), text(pl.lit(step.value)))


def choose(data: Data, selection: Selection, prefixes: Mapping[str, str]) -> Entities:
    """The resources that have the selection's class and pass its restriction, in the order of their IRIs."""
    chosen = [_of_class(data, selection.type)] if selection.type else []
    if selection.restriction.strip():
        chosen.append(_restricted(data, selection, prefixes))
    found, *others = chosen or [resources(data.triples)]
    for other in others:
        found = found.join(other, on="resource", how="semi")
    terms = found.filter(is_iri(pl.col("resource"))).unique().sort("resource").collect()
    return Entities(data, terms["resource"])


def _of_class(data: Data, term: str) -> pl.LazyFrame:
    return data.statements(TYPE).filter(o=term).select(resource="s")


def _restricted(data: Data, selection: Selection, prefixes: Mapping[str, str]) -> pl.LazyFrame:
    pattern = selection.restriction
    if ANYTHING_PATTERN.fullmatch(pattern):
        return data.triples.lazy().select(resource="s")
    if (plain := CLASS_PATTERN.fullmatch(pattern)) and (
        plain[2] == "a" or expand(plain[2], prefixes) == TYPE
    ):
        return _of_class(data, expand(plain[3], prefixes))
    # Silk 3 calls every entity ?a, so a target's restriction that says ?a by mistake works there.
    var = selection.var if re.search(rf"[?$]{re.escape(selection.var)}\b", pattern) else "a"
    found = select(
        data.triples, f"SELECT DISTINCT ?{var} {{\n{pattern}\n}}", {**well_known(), **prefixes}, data.base
    )
    return found.lazy().select(resource=var).drop_nulls()
