"""Runs as files."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path, PureWindowsPath
from typing import Any

import polars as pl

from linking.credentials import without_credentials
from linking.entities import Data
from linking.linksets import About, write_links
from linking.lsl import write_spec
from linking.running import TOLERANCE, Run
from linking.spec import Output, Spec
from triples.files.opening import write_text
from triples.tables.converting import as_written
from triples.terms import unbracket
from triples.verdicts import Status, Verdict
from triples.write import write_csv

# Silk's names for the formats of an output, in lower case and without hyphens. Others are N-Triples.
OUTPUT_FORMATS = {
    "alignment": "alignment",
    "n3": "n3",
    "turtle": "turtle",
    "ttl": "turtle",
    "reified": "reified",
}


def as_linkset(run: Run, pairs: pl.DataFrame) -> pl.DataFrame:
    """Pairs of a run in the form that `write_links` takes."""
    link_type = pl.lit(run.interlink.link_type)
    return pairs.select(
        "source", "target", link_type=link_type, score=pl.col("score").fill_null(1).clip(0, 1), positive=True
    )


def as_rows(run: Run, pairs: pl.DataFrame, source_base: str, target_base: str) -> pl.DataFrame:
    """Pairs of a run as links.csv and review.csv have them."""
    return as_linkset(run, pairs).select(
        source=as_written(pl.col("source"), source_base),
        target=as_written(pl.col("target"), target_base),
        score=pl.col("score").round(6),
        link_type=unbracket(pl.col("link_type")),
        interlink=pl.lit(run.interlink.id),
    )


def summary(runs: Sequence[Run]) -> dict[str, Any]:
    each = {
        run.interlink.id: {"links": run.links.height, "to_review": run.review.height, **asdict(run.report)}
        for run in runs
    }
    counted = ("links", "to_review", "pairs_compared", "pairs_possible")
    totals = {name: sum(figures[name] for figures in each.values()) for name in counted}
    if len(runs) == 1 and runs[0].report.estimated_precision is not None:
        report = runs[0].report
        totals |= {
            "estimated_precision": report.estimated_precision,
            "estimated_recall": report.estimated_recall,
        }
    return totals | {"lossless": all(run.report.lossless for run in runs), "interlinks": each}


def write_runs(spec: Spec, runs: Sequence[Run], data: Mapping[str, Data], folder: Path) -> None:
    """Write links.csv, review.csv, links.nt, summary.json, spec.xml and the spec's own outputs."""

    def rows(run: Run, pairs: pl.DataFrame) -> pl.DataFrame:
        return as_rows(
            run, pairs, data[run.interlink.source.source].base, data[run.interlink.target.source].base
        )

    write_csv(pl.concat(rows(run, run.links) for run in runs), folder / "links.csv")
    write_csv(pl.concat(rows(run, run.review) for run in runs), folder / "review.csv")
    write_links(
        pl.concat(as_linkset(run, run.links) for run in runs), folder / "links.nt", "ntriples", About()
    )
    write_text(folder / "summary.json", json.dumps(summary(runs), indent=2) + "\n")
    write_text(folder / "spec.xml", without_credentials(write_spec(spec)))
    for name in output_names(spec):
        write_output(spec, runs, name, folder / "outputs" / name)


def output_names(spec: Spec) -> list[str]:
    outputs = [*(output for each in spec.interlinks for output in each.outputs), *spec.outputs]
    return list(dict.fromkeys(map(_name, outputs)))


def write_output(spec: Spec, runs: Sequence[Run], name: str, path: Path) -> None:
    """One of the spec's own outputs. Outputs that name the same file share it."""
    filled = [
        (run, output)
        for run in runs
        for output in (*run.interlink.outputs, *spec.outputs)
        if _name(output) == name
    ]
    links = pl.concat(as_linkset(run, _taken(output, run.pairs)) for run, output in filled)
    run, output = filled[0]
    params, interlink = dict(output.params), run.interlink
    named = OUTPUT_FORMATS.get(params.get("format", "").lower().replace("-", ""), "ntriples")
    syntax = {"sparul": "sparql-update", "alignment": "alignment"}.get(output.type, named)
    about = About(
        rule=interlink.id,
        source=interlink.source.source,
        target=interlink.target.source,
        graph=params.get("graphUri") or None,
    )
    write_links(links.unique(["source", "target", "link_type"], maintain_order=True), path, syntax, about)


def _taken(output: Output, pairs: pl.DataFrame) -> pl.DataFrame:
    takes, score = pl.col("status").is_in([Status.ACCEPTED, Status.REVIEW]), pl.col("score")
    if "decision" in pairs.columns:  # a person's word is worth full confidence
        score = pl.when(pl.col("decision") == Verdict.ACCEPT).then(1.0).otherwise(score)
    if output.minimum is not None:
        takes &= score >= output.minimum - TOLERANCE
    if output.maximum is not None and output.maximum < 1:
        takes &= score < output.maximum - TOLERANCE
    return pairs.filter(takes)


def _name(output: Output) -> str:
    """The file's own name, without its folder: a spec does not choose where Moorline writes."""
    params = dict(output.params)
    if output.type == "sparul":
        written = f"{output.id or params.get('graphUri', '').rstrip('/').rpartition('/')[2] or 'update'}.ru"
    else:
        written = PureWindowsPath(params.get("file", "")).name
    return re.sub(r"[^\w.+ -]", "_", written).lstrip(". ") or "output.nt"
