"""SPARQL Update.

A blank node cannot be named in a deletion, so each component is found by a query of its own.
"""

import json
from pathlib import Path

import polars as pl

from evolution.delta import Delta, LazyDelta
from evolution.exports.release import STATEMENT, write_parts
from triples.blanks.labelling import COMPONENT
from triples.terms import HAS_BLANK, SPO, Table, is_blank

S, P, O = (pl.col(name) for name in SPO)  # noqa: E741
HEADING = "# Written by Moorline. Delta: {}. Applicable: {}."

_DELETION = """DELETE {{
{}
}} WHERE {{ {{ SELECT {} WHERE {{
{}
{}
}} LIMIT 1 }} }} ;"""


def write_sparql(delta: Delta | LazyDelta, path: Path) -> None:
    write_parts(path, *update(delta))


def update(delta: Delta | LazyDelta) -> list[str | Table]:
    """The request, in parts. One delta always gives the same text."""
    removed, added = (side.lazy().select(S, P, _escaped(O)) for side in (delta.removed, delta.added))
    return [
        HEADING.format(delta.kind, json.dumps(delta.applicable)),
        "DELETE DATA {",
        removed.filter(~HAS_BLANK).select(STATEMENT),
        "} ;",
        _deletions(removed.filter(HAS_BLANK).with_columns(component=COMPONENT)),
        "INSERT DATA {",
        added.select(STATEMENT),
        "}",
    ]


def _escaped(term: pl.Expr) -> pl.Expr:
    """SPARQL expands \\u before it parses, even after a backslash. Some parsers take eight digits for it."""
    # No canonical term holds a NUL, so it can stand for an escaped backslash.
    return (
        term.str.replace_all("\\\\", "\0", literal=True)
        .str.replace_all("\\u", "\\U0000", literal=True)
        .str.replace_many({"\0u": "\0\\U00000075", "\0U": "\0\\U00000055"})
        .str.replace_all("\0", "\\\\", literal=True)
    )


def _deletions(blank: pl.LazyFrame) -> pl.LazyFrame:
    """One operation for each component. It matches blank nodes that have these triples and no others."""
    patterns = blank.sort(is_blank(S), is_blank(O), *SPO).with_columns(
        pl.col("s", "o").str.replace("^_:", "?")
    )
    bodies = patterns.group_by("component").agg(body=STATEMENT.str.join("\n"))
    node = pl.col("node")
    nodes = (
        _neighbours(patterns, S, O, "out")
        .join(_neighbours(patterns, O, S, "in"), on=["component", "node"], how="full", coalesce=True)
        .sort("node")
    )
    # Two variables can only fall on one node if their own triples look alike.
    alike = pl.concat_str(pl.col("out_shape", "in_shape").fill_null(""), separator="|")
    earlier = node.implode().over("component", "alike").list.head(pl.col("turn"))
    guard = pl.concat_str(
        pl.format("  FILTER(isBlank({}))", node),
        pl.when(pl.col("turn") > 0).then(pl.format("FILTER({} NOT IN ({}))", node, earlier.list.join(", "))),
        _nothing_but("out", node + " ?p ?x"),
        _nothing_but("in", "?x ?p " + node),
        separator="\n  ",
        ignore_nulls=True,
    )
    guards = (
        nodes.with_columns(alike=alike)
        .with_columns(turn=pl.int_range(pl.len()).over("component", "alike"))
        .with_columns(guard=guard)
        .group_by("component")
        .agg(node.str.join(" "), pl.col("guard").str.join("\n"))
    )
    operation = pl.format(_DELETION, "body", "node", "body", "guard")
    return bodies.join(guards, on="component").sort("component").select(operation)


def _neighbours(patterns: pl.LazyFrame, end: pl.Expr, other: pl.Expr, name: str) -> pl.LazyFrame:
    """For each variable, a test that passes its triples in one direction, and what they look like."""
    test = pl.format("(sameTerm(?p, {}) && sameTerm(?x, {}))", P, other)
    shape = (P + other.str.replace(r"^\?.*", "?")).unique().sort()
    return (
        patterns.filter(end.str.starts_with("?"))
        .group_by("component", node=end)
        .agg(test.str.join(" || ").alias(name), shape.str.join(" ").alias(f"{name}_shape"))
    )


def _nothing_but(allowed: str, pattern: pl.Expr) -> pl.Expr:
    others = pl.format(" FILTER(!({}))", allowed).fill_null("")
    return "FILTER NOT EXISTS { " + pattern + others + " }"
