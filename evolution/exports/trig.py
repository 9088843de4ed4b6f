"""The DELTA-LD change model as TriG, with one graph for each class of change."""

import json
from pathlib import Path

import polars as pl

from evolution.classify import CLASSES
from evolution.exports.release import CHANGE, Release, write_parts
from triples.terms import RDF, SPO, XSD, Table, literal

VOCABULARY = "urn:moorline:change:"
# After the classes come the triples that belong to no changed resource.
GRAPHS = (*CLASSES, "anonymous", "ignored", "inferred")


def write_trig(release: Release, path: Path) -> None:
    triples, delta = release.triples().collect(), release.delta
    loose = triples.filter(~pl.col("type").is_in(CLASSES)).select(CHANGE).unique()
    changes = pl.concat([release.comparison.changes, loose], how="diagonal").with_columns(
        node=pl.format("_:change{}", pl.int_range(pl.len()))
    )
    triples = triples.join(changes.select(*CHANGE, "node"), on=CHANGE, nulls_equal=True).sort(
        "node", "operation", *SPO
    )
    change = pl.concat_str(
        pl.format("  {} a change:{}", "node", pl.col("type").str.to_titlecase()),
        pl.format("change:old {}", "old"),
        pl.format("change:new {}", "new"),
        pl.format("change:successor {}", pl.col("successors").list.join(", ")),
        pl.format('change:confidence "{}"^^xsd:double', pl.col("confidence").round(4)),
        pl.when("deprecated").then(pl.lit("change:deprecated true")),
        separator=" ; ",
        ignore_nulls=True,
    )
    statement = pl.format(
        "  {} change:{}Triple [ rdf:subject {} ; rdf:predicate {} ; rdf:object {} ] .",
        *("node", "operation", *SPO),
    )
    old, new = pl.select(literal(pl.lit(pl.Series(release.names)))).to_series()
    parts: list[str | Table] = [
        f"@prefix change: <{VOCABULARY}> .\n@prefix rdf: <{RDF}> .\n@prefix xsd: <{XSD}> .\n",
        "[] a change:Delta ;",
        f'  change:kind "{delta.kind}" ; change:applicable {json.dumps(delta.applicable)} ;',
        f"  change:baseVersion {old} ; change:updatedVersion {new} .",
    ]
    for graph in GRAPHS:
        if graph in changes["type"]:
            parts += [
                f"\nchange:{graph} {{",
                changes.lazy().filter(type=graph).select(change + " ."),
                triples.lazy().filter(type=graph).select(statement),
                "}",
            ]
    write_parts(path, *parts)
