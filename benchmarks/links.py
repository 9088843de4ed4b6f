"""F1 of suggested and learned rules on folders of linking benchmarks, and what they link among strangers.

    python -m benchmarks.links [FOLDER ...]

Each FOLDER holds benchmarks, or suites of them that are scored together. A benchmark has meta.json, which
names its files and their classes, and reference.csv. One that names no target is searched for duplicates.
"""

import json
import sys
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

import linking
import triples
from linking.authoring import oracle_of
from linking.evaluation import PAIR
from linking.sources import bases

DATA = Path(__file__).resolve().parents[2] / "shared/data"
DEFAULT_FOLDERS = [
    DATA / name
    for name in ("linking", "wider/names", "wider/duplicates", "wider/vocabularies", "wider/graphs")
]
BUDGET = 50


@dataclass(frozen=True)
class Task:
    outline: linking.Spec
    data: dict[str, linking.Data]
    reference: pl.DataFrame

    @property
    def duplicates(self) -> bool:
        return self.data["source"] is self.data["target"]

    def run(self, spec: linking.Spec, decisions: pl.DataFrame | None = None) -> linking.Run:
        return linking.link(spec, self.data, decisions=decisions)[0]

    def judge(self, run: linking.Run) -> linking.Evaluation:
        """Duplicates are judged by all the pairs within their groups."""
        if not self.duplicates:
            return linking.evaluate(run.links, self.reference)
        return linking.evaluate(_within_groups(run.links), _within_groups(self.reference))

    def learn(self, budget: int, seed: int = 0) -> linking.authoring.Learned:
        return linking.learn(
            self.outline, self.data, oracle=oracle_of(self.reference), budget=budget, seed=seed
        )

    def keeping(self, share: float) -> "Task":
        """With only this share of the true matches. Of each other, one side is taken out at random."""
        ends, random = _groups(self.reference, self.duplicates), np.random.default_rng(0)
        lots = pl.Series(random.random(ends.height)).gather(ends["group"])
        if self.duplicates:
            goes = ~pl.col("group").is_first_distinct()
        else:
            goes = (pl.col("end") == "source") == pl.lit(lots < (1 + share) / 2)
        gone = ends.filter(lots >= share, goes)

        def without(end: str) -> linking.Data:
            terms, data = gone.filter(end=end)["term"].implode(), self.data[end]
            return linking.Data(
                data.triples.filter(~pl.any_horizontal(pl.col("s", "o").is_in(terms))), data.base
            )

        source = without("source")
        data = {"source": source, "target": source if self.duplicates else without("target")}
        kept = ends.filter(lots < share)["term"].implode()
        return Task(self.outline, data, self.reference.filter(pl.col("source").is_in(kept)))


def _groups(links: pl.DataFrame, duplicates: bool) -> pl.DataFrame:
    """end, term and group, for everything that the links connect. Duplicates are all sources."""
    sides = [links.select(end=pl.lit("source" if duplicates else end), term=end) for end in PAIR]
    ends = pl.concat(sides).unique().sort("end", "term").with_row_index()
    rows = tuple(side.join(ends, on=["end", "term"], maintain_order="left")["index"] for side in sides)
    graph = coo_array((np.ones(links.height), rows), (ends.height, ends.height))
    return ends.with_columns(group=connected_components(graph, directed=False)[1])


def _within_groups(links: pl.DataFrame) -> pl.DataFrame:
    ends = _groups(links, duplicates=True)
    pairs = ends.join(ends, on="group").select(source="term", target="term_right", positive=True)
    return pairs.filter(pl.col("source") < pl.col("target"))


def load(folder: Path) -> Task:
    meta = json.loads((folder / "meta.json").read_text(encoding="utf-8"))
    read = [
        linking.Data(triples.read(folder / meta[side]["file"], triples.ReadOptions(base=base)), base)
        for side, base in zip(PAIR, bases(None), strict=True)
        if side in meta
    ]
    stated = "many-to-one" if meta["reference"]["cardinality"] == "n:1" else "one-to-one"
    classes = (meta.get(side, meta["source"]).get("class") for side in PAIR)
    return Task(
        linking.outline(*classes, cardinality=meta["reference"].get("run_as", stated)),  # type: ignore[misc]
        {"source": read[0], "target": read[-1]},
        linking.read_links(folder / "reference.csv", source_base=read[0].base, target_base=read[-1].base),
    )


def measured(tasks: list[Task], budget: int = 0) -> Counter[str]:
    """The counts of a suite, added up."""
    counts = Counter[str]()
    for task in tasks:
        learned = task.learn(budget)
        run = task.run(learned.spec, learned.decisions)
        found, report = task.judge(run), run.report
        right = found.correct.height
        counts.update(right=right, links=right + found.incorrect.height, true=right + found.missing.height)
        counts.update(entities=min(report.sources, report.targets), queue=run.review.height)
        counts["expected"] += round((report.estimated_precision or 0) * (right + found.incorrect.height))
    return counts


def _f1(counts: Counter[str]) -> str:
    return f"{2 * counts['right'] / max(counts['links'] + counts['true'], 1):.3f}"


def _precision(counts: Counter[str]) -> str:
    links = max(counts["links"], 1)
    return f"{counts['right'] / links:.2f} ({counts['expected'] / links:.2f})"


def row(tasks: list[Task]) -> list[str]:
    start = time.perf_counter()
    whole = measured(tasks)
    seconds = time.perf_counter() - start
    tenth, none = (measured([task.keeping(share) for task in tasks]) for share in (0.1, 0))
    return [
        *(_f1(whole), _precision(whole), f"{whole['queue']:,}", _f1(measured(tasks, BUDGET))),
        *(_f1(tenth), _precision(tenth), f"{none['links'] / none['entities']:.1%}", f"{seconds:.0f}"),
    ]


def main() -> None:
    columns = [
        "F1",
        "Precision",
        "Queue",
        f"F1, {BUDGET} answers",
        "A tenth: F1",
        "Precision",
        "None: linked",
    ]
    print(f"| Set | {' | '.join(columns)} | Seconds |\n|---|{'--:|' * (len(columns) + 1)}")
    for folder in map(Path, sys.argv[1:]) if sys.argv[1:] else DEFAULT_FOLDERS:
        for suite in sorted(folder.iterdir()):
            if tasks := [load(meta.parent) for meta in sorted(suite.rglob("meta.json"))]:
                print(f"| {' | '.join([suite.name, *row(tasks)])} |", flush=True)


if __name__ == "__main__":
    main()
