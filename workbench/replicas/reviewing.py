"""Conflicts on the review desk."""

from dataclasses import dataclass
from functools import partial

import polars as pl
from django.http import Http404
from django.shortcuts import get_object_or_404

from linking.evaluation import PAIR
from triples.terms import SPO
from workbench.caching import Indexed
from workbench.datasets.aligned import Side, align
from workbench.datasets.lookup import described
from workbench.datasets.names import Name, names_in
from workbench.desk.queue import Evidence, Queue
from workbench.replicas import preview_rows
from workbench.replicas.models import Preview, Replica
from workbench.replicas.questions import with_status
from workbench.replicas.views import context_of
from workbench.review import ledger


@dataclass(frozen=True, kw_only=True)
class Choice(Evidence):
    conflict: preview_rows.Conflict
    value: str


def queue(pk: int) -> Queue:
    replica = get_object_or_404(Replica, pk=pk)
    preview, revision = replica.last_preview(), ledger.revision(replica.ledger_id)
    if preview is None:
        raise Http404
    questions = with_status(
        preview_rows.labelled(preview.table("questions"), preview).collect(), replica.ledger_id
    )
    settled = questions.select(
        *PAIR,
        "status",
        score=pl.lit(None, pl.Float64),
        reason=pl.lit(None, pl.String),
        source_label=pl.concat_str(
            "source_label", "target_label", "s", "p", separator=" ", ignore_nulls=True
        ),
        target_label="o",
    )
    return Queue(
        kind="conflicts",
        pk=pk,
        name=f"the conflicts in {replica}",
        run=preview.key,
        frame="replicas/replica.html",
        context=partial(context_of, replica),
        question="Keep this value?",
        sides=("Conflict", "Value"),
        columns=("conflict", "value"),
        link_type="",
        ledger=replica.ledger,
        revision=revision,
        source=preview.source,
        target=preview.target,
        settle=lambda: Indexed(settled),
        automatic=settled.clear().lazy(),
        evidence=partial(_evidence, preview, questions),
        counterparts=lambda: pl.Series(dtype=pl.String),
        changed=lambda _end, keys, _version: keys.clear(),  # other values make another question
        names=partial(_names, preview),
        card="replicas/_card.html",
        done="replicas/_done.html",
    )


def _names(preview: Preview, keys: list[str]) -> dict[str, Name]:
    """The history has answers to the questions of earlier previews too."""
    asked = pl.concat(each.table("questions") for each in preview.replica.previews.exclude(summary={}))
    rows = asked.filter(pl.col("target").is_in(keys)).select(*PAIR, *SPO).unique().collect()
    versions = preview_rows.versions_of(preview)
    names, found = names_in(versions, [*rows["s"], *rows["p"], *rows["o"]]), {}
    values = preview_rows.values_of(rows["o"], names, versions)
    for conflict, value, s, p, o in rows.iter_rows():
        found[conflict] = Name(conflict[1:-1], names[s].short, f"{names[s].label}: {names[p].words}")
        found[value] = Name(value[1:-1], values[o].short or values[o].tag, values[o].text)
    return found


def _evidence(preview: Preview, questions: pl.DataFrame, source: str, target: str) -> Choice:
    asked = questions.filter(source=source, target=target)
    if asked.is_empty():
        raise Http404
    number, subject, value = asked.select("conflict", "s", "o").row(0)
    (conflict,) = preview_rows.conflicts_in(
        preview.table("conflicts").filter(conflict=number).collect(), preview
    )
    descriptions = []
    for version in (preview.source, preview.target):
        triples = described(version, [subject])
        descriptions.append(
            align(Side(subject, triples, names_in([version], [*triples["p"], *triples["o"]])), None)
        )
    return Choice([], None, descriptions=descriptions, conflict=conflict, value=value)
