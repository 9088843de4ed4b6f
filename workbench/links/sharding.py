"""A large run on many workers: one shard prepares each interlink, several score it, and the job combines."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import linking
from linking import running
from linking.candidates import Plan
from linking.candidates.index import Index
from linking.evaluator import Evaluator
from linking.spec import Interlink
from triples.files.opening import writing
from triples.progress import Progress, portion
from triples.reading import scan
from triples.write import write_parquet
from workbench.datasets.models import Version
from workbench.jobs import shards
from workbench.links.models import Run
from workbench.links.results import data_of

SHARD_SIZE = 200_000  # resources of the larger side


def link(run: Run, parts: int, progress: Progress) -> list[linking.Run]:
    """What `linking.link` would give."""
    interlinks = [{"pk": run.pk, "position": at} for at in range(len(run.revision.spec.interlinks))]
    plans = shards.spread("Preparing", prepare, interlinks, (0, 0.3))
    calls = [
        {**interlink, "plan": plan, "number": number, "parts": parts}
        for interlink, plan in zip(interlinks, plans, strict=True)
        for number in range(parts)
    ]
    totals = iter(shards.spread("Scoring", score, calls, (0.3, 0.7)))
    found = []
    for position, plan in enumerate(plans):
        files = (_folder(position) / f"{number}.parquet" for number in range(parts))
        scored = [running.Scored(scan(file).collect(), **next(totals)) for file in files]
        step = portion(progress, *(0.8 + 0.2 * at / len(plans) for at in (position, position + 1)))
        found.append(running.combine(*_prepared(run.pk, position, plan), scored, step))
    return found


def prepare(progress: Progress, *, pk: int, position: int) -> dict[str, Any]:
    progress("Choosing candidates", 0)
    interlink, evaluator = _opened(pk, position)
    plan = running.prepare(interlink, evaluator)
    for key, table in evaluator.learned.items():
        write_parquet(table, _folder(position) / "learned" / f"{key}.parquet")
    with writing(_folder(position) / "index.npz") as partial, partial.open("wb") as file:
        np.savez(file, **vars(plan.index))
    return {name: value for name, value in vars(plan).items() if name != "index"}


def score(
    progress: Progress, *, pk: int, position: int, plan: dict[str, Any], number: int, parts: int
) -> dict[str, Any]:
    progress("Scoring pairs", 0)
    scored = running.score_part(*_prepared(pk, position, plan), number, parts, progress)
    write_parquet(scored.pairs, _folder(position) / f"{number}.parquet")
    return {"compared": scored.compared, "best": scored.best}


def _folder(position: int) -> Path:
    return shards.scratch() / str(position)


def _opened(pk: int, position: int) -> tuple[Interlink, Evaluator]:
    run = Run.objects.get(pk=pk)
    data = data_of({name: Version.objects.get(pk=version) for name, version in run.versions.items()})
    interlink, prefixes = run.revision.spec.interlinks[position], dict(run.revision.spec.prefixes)
    sides = data[interlink.source.source], data[interlink.target.source]
    return interlink, running.evaluator_for(interlink, *sides, prefixes)


def _prepared(pk: int, position: int, plan: dict[str, Any]) -> tuple[Interlink, Evaluator, Plan]:
    interlink, evaluator = _opened(pk, position)
    learned = {path.stem: scan(path).collect() for path in _folder(position).glob("learned/*.parquet")}
    with np.load(_folder(position) / "index.npz") as arrays:
        return interlink, replace(evaluator, learned=learned), Plan(index=Index(**arrays), **plan)
