"""The entities of one side, and the values that paths reach from them."""

import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from os.path import commonprefix
from typing import Any
from urllib.parse import unquote

import numpy as np
import polars as pl
from scipy import sparse

from linking.operators.bags import Bags, Integers, encoded
from linking.operators.declaration import Rows
from linking.rule import LanguageFilter, Path, PropertyFilter, Step
from linking.spec import Selection, Unfit
from linking.unfit import unfit
from triples.describe import resources
from triples.graphs import Triples, as_table
from triples.prefixes import WELL_KNOWN, expand
from triples.reading import DEFAULT_BASE
from triples.sparql.query import select
from triples.terms import TYPE, is_blank, is_iri, is_literal, language, text

NODE = pl.col("node")
MANY = 10_000  # entities, for which it pays to hold a whole property in memory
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


@dataclass
class _Kept:
    """What has been read for some entities."""

    bags: dict[Any, Bags] = field(default_factory=dict)  # by the steps of a path
    subjects: tuple[pl.Series, pl.DataFrame] | None = (
        None  # of the last property, and their rows and entities
    )


class Data:
    """A dataset to link. `base` is the one that it was read with, under which a table's rows live."""

    def __init__(self, triples: Triples, base: str = DEFAULT_BASE) -> None:
        self.triples, self.base = as_table(triples), base
        # Suggesting a rule and running it choose the same entities, and read the same values.
        self._chosen: dict[Any, tuple[pl.Series, _Kept, dict[Unfit, int]]] = {}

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
    _kept: _Kept = field(default_factory=_Kept, repr=False)
    _whole: "tuple[Entities, Rows] | None" = field(default=None, repr=False)
    left_out: Mapping[Unfit, int] = field(default_factory=dict)  # how many of each kind its selection did

    def __len__(self) -> int:
        return self.terms.len()

    def some(self, rows: Rows) -> "Entities":
        """Those at these positions. They take their values from what is read for all."""
        return Entities(self.data, self.terms.gather(rows), _whole=(self, rows))

    def values(self, path: Path) -> pl.Series:
        """For each entity, the sorted list of the distinct strings that the path reaches."""
        return self.bags(path).lists()

    def bags(self, path: Path) -> Bags:
        """The same as `values`."""
        if path.steps not in self._kept.bags:
            whole = self._whole
            self._kept.bags[path.steps] = whole[0].bags(path).rows(whole[1]) if whole else self._read(path)
        return self._kept.bags[path.steps]

    def _read(self, path: Path) -> Bags:
        reached, steps = self.terms.to_frame("node").with_row_index("entity").lazy(), list(path.steps)
        if len(self) > MANY and steps and isinstance(first := steps[0], Step) and not first.backward:
            reached, steps = self._objects(first.predicate), steps[1:]
        for step in steps:
            reached = _take(step, reached, self.data)
        found = reached.filter(~is_blank(NODE)).collect()
        nodes, (ids,) = encoded(found["node"])
        tokens, ids = _texts(nodes, ids)
        at = found["entity"].to_numpy().astype(np.int32)
        if np.bincount(at).max(initial=0) > 1:
            ranked = pl.DataFrame({"at": at, "id": ids, "rank": tokens.rank().gather(ids)})
            at, ids = ranked.unique().sort("at", "rank").select("at", "id").to_numpy().T
        cells = np.ones(len(at), bool), (at, np.arange(len(at), dtype=np.int32))
        by_entity = sparse.csr_array(cells, (len(self), len(at)))
        return Bags(tokens, ids[by_entity.indices], by_entity.indptr)

    def _objects(self, predicate: str) -> pl.LazyFrame:
        """The columns of a table all have the same subjects, which need be looked up only once."""
        statements = self.data.statements(predicate).collect()
        known = self._kept.subjects
        if known is None or not known[0].equals(statements["s"]):
            terms, subjects = encoded(self.terms, statements["s"])[1]
            rows = pl.DataFrame({"id": subjects}).with_row_index("row")
            found = rows.join(
                pl.DataFrame({"id": terms}).with_row_index("entity"), on="id", maintain_order="left"
            )
            known = self._kept.subjects = statements["s"], found.drop("id")
        return known[1].select("entity", node=statements["o"].gather(known[1]["row"])).lazy()


def _texts(terms: pl.Series, ids: Integers) -> tuple[pl.Series, Integers]:
    """From distinct terms and positions in them, to their distinct texts and positions in those."""
    if (terms.str.ends_with('"') & ~terms.str.contains("\\", literal=True)).all():  # as a table's cells are
        return terms.str.strip_prefix('"').str.strip_suffix('"'), ids
    texts, (places,) = encoded(terms.to_frame("node").select(text(NODE)).to_series())
    return texts, places[ids]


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
    restriction = selection.restriction and (selection.restriction, selection.var, *prefixes.items())
    key = selection.type, restriction, frozenset(selection.leave_out) - {Unfit.SHARED}
    if key not in data._chosen:
        whole = replace(selection, leave_out=())
        terms = choose(data, whole, prefixes).terms if key[2] else _selected(data, selection, prefixes)
        left_out = {}
        for kind in sorted(key[2]):
            out = terms.is_in(unfit(data.triples.lazy(), kind).collect()["resource"].implode())
            terms, left_out[kind] = terms.filter(~out), int(out.sum())
        data._chosen[key] = terms, _Kept(), left_out
    terms, kept, left_out = data._chosen[key]
    return Entities(data, terms, kept, left_out=left_out)


def _selected(data: Data, selection: Selection, prefixes: Mapping[str, str]) -> pl.Series:
    chosen = [_of_class(data, selection.type)] if selection.type else []
    if selection.restriction.strip():
        chosen.append(_restricted(data, selection, prefixes))
    found, *others = chosen or [_resources(data)]
    for other in others:
        found = found.join(other, on="resource", how="semi")
    found = found.filter(is_iri(pl.col("resource"))).unique() if chosen else found
    terms = found.collect()["resource"]
    # Without the namespace that they share, most IRIs are told apart by their first bytes.
    # Threads would nearly double the work, and the other side is being sorted meanwhile.
    start = commonprefix([str(terms.min()), str(terms.max())])  # noqa: RUF071 (these are no paths)
    return (start + terms.str.strip_prefix(start).sort(multithreaded=False)).alias("resource")


def _resources(data: Data) -> pl.LazyFrame:
    triples = data.triples.lazy()
    if data.columns:  # the full columns of a table have the same subjects, so one stands for them all
        marks = triples.group_by("p").agg(pl.len(), pl.col("s").hash().sum()).collect()
        alike = marks.filter(
            pl.col("p").is_in([*data.columns.values()]), ~pl.struct("len", "s").is_first_distinct()
        )
        triples = triples.filter(~pl.col("p").is_in(alike["p"].implode()))
    return resources(triples)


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
        data.triples, f"SELECT DISTINCT ?{var} {{\n{pattern}\n}}", {**WELL_KNOWN, **prefixes}, data.base
    )
    return found.lazy().select(resource=var).drop_nulls()
