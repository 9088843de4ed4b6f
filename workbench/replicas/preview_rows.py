"""The rows of a preview, with labels first."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import polars as pl

from evolution.merging.conflicts import CASES
from triples.terms import SPO, split_literal
from workbench.datasets.aligned import Side, Value, align
from workbench.datasets.models import Version
from workbench.datasets.names import Name, Names, names_in
from workbench.replicas.models import SIDES, Preview

COLUMNS = ("base", "source", "target", "result")
KINDS = {
    "single": "The property takes one value.",
    "label": "The labels are spellings of one.",
    "class": "The classes are disjoint.",
    "description": "Both sides rewrote the description.",
}


@dataclass(frozen=True)
class Conflict:
    subject: Name
    predicate: Name
    explanation: str
    columns: list[list[Value]]  # as in COLUMNS
    facts: dict[str, Any]  # its row


def versions_of(preview: Preview) -> list[Version]:
    """Where to look for names and descriptions: at the base, and on both sides."""
    sync = preview.replica.syncs.get(pk=preview.inputs["sync"])
    return list(dict.fromkeys([sync.source, preview.source, preview.target]))


def labelled(rows: pl.LazyFrame, preview: Preview) -> pl.LazyFrame:
    """With each side's label for the subject, to search by."""
    for side in SIDES:
        labels = getattr(preview, side).catalogue().select(s="resource", **{f"{side}_label": "label"})
        rows = rows.join(labels, on="s", how="left", maintain_order="left")
    return rows


def value_of(term: str, names: Names) -> Value:
    if term.startswith("<"):
        return Value(term, names[term].label, short=names[term].short)
    if term.startswith("_"):
        return Value(term, "a blank node", short=term[:12])
    lexical, suffix = split_literal(term)
    return Value(term, lexical, names[suffix[2:]].short if suffix.startswith("^") else suffix)


def values_of(terms: Iterable[str], names: Names, versions: list[Version]) -> dict[str, Value]:
    """As `value_of`, with the descriptions of blank nodes written out."""
    values = {term: value_of(term, names) for term in terms}
    reached = blanks = [term for term in values if term.startswith("_")]
    everything, found = pl.concat(version.triples() for version in versions), []
    seen = set(blanks)
    while reached:
        found.append(everything.filter(pl.col("s").is_in(reached)).collect())
        reached = [term for term in set(found[-1]["o"]) - seen if term.startswith("_")]
        seen.update(reached)
    for blank in blanks:
        root = pl.DataFrame([("<urn:root>", "<urn:root>", blank)], SPO, orient="row")
        rows = align(Side("<urn:root>", pl.concat([root, *found]).unique(), names), None)
        shown = next(row for row in rows if row.predicate.iri == "urn:root").lines[0].left
        if shown and shown.text:
            values[blank] = Value(blank, shown.text, nested=True)
    return values


def conflicts_in(rows: pl.DataFrame, preview: Preview) -> list[Conflict]:
    versions = versions_of(preview)
    terms = {term for column in COLUMNS for listed in rows[column].to_list() for term in listed}
    names = names_in(versions, [*rows["s"], *rows["p"], *terms])
    values = values_of(terms, names, versions)
    return [
        Conflict(
            names[row["s"]],
            names[row["p"]],
            f"{CASES[row['case']]} {KINDS.get(row['kind'], '') if row['clash'] else ''}".strip(),
            [[values[term] for term in row[column]] for column in COLUMNS],
            row,
        )
        for row in rows.to_dicts()
    ]


def triples_in(rows: pl.DataFrame, versions: list[Version]) -> list[dict[str, Any]]:
    names = names_in(versions, [*rows["s"], *rows["p"], *rows["o"]])
    return [
        row | {"s": value_of(row["s"], names), "p": names[row["p"]], "o": value_of(row["o"], names)}
        for row in rows.to_dicts()
    ]
