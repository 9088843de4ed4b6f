"""The DELTA-LD change model as TriG, with one graph for each class of change."""

import json
import tempfile
from pathlib import Path

import polars as pl

from evolution.classify import CLASSES
from evolution.exports.release import CHANGE, Release, write_parts
from triples.reading import scan
from triples.terms import RDF, SPO, XSD, Table, literal
from triples.write import write_parquet

VOCABULARY = "urn:moorline:change:"
# After the classes come the triples that belong to no changed resource.
GRAPHS = (*CLASSES, "anonymous", "ignored", "inferred")
SORTED_AT_ONCE = 50_000  # changes, so that the delta is never in memory as a whole


def write_trig(release: Release, path: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        write_parquet(release.triples(), table := Path(scratch, "triples.parquet"))
        write_parts(path, *_parts(release, scan(table)))


def _parts(release: Release, triples: pl.LazyFrame) -> list[str | Table]:
    delta = release.delta
    loose = triples.filter(~pl.col("type").is_in(CLASSES)).select(CHANGE).unique().collect()
    changes = pl.concat([release.comparison.changes, loose], how="diagonal").with_columns(
        node=pl.format("_:change{}", pl.int_range(pl.len()))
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
            own = changes.filter(type=graph)
            batches = own.select(*CHANGE, "node").sort("node").iter_slices(SORTED_AT_ONCE)
            joined = (triples.join(batch.lazy(), on=CHANGE, nulls_equal=True) for batch in batches)
            parts += [
                f"\nchange:{graph} {{",
                own.lazy().select(change + " ."),
                *(some.sort("node", "operation", *SPO).select(statement) for some in joined),
                "}",
            ]
    return parts
