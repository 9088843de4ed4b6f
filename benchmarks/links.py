"""F1 of suggested and learned rules on a folder of linking benchmarks.

    python -m benchmarks.links [FOLDER]

Each benchmark has meta.json, which names its two files and their classes, and reference.csv.
"""

import json
import statistics
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import polars as pl

import linking
import triples
from linking.authoring import oracle_of
from linking.sources import bases

DEFAULT_FOLDER = Path(__file__).resolve().parents[2] / "shared/data/linking"
BUDGETS = (50, 200)
SEEDS = (0, 1, 2)


@dataclass(frozen=True)
class Task:
    outline: linking.Spec
    data: dict[str, linking.Data]
    reference: pl.DataFrame

    def judge(self, spec: linking.Spec, decisions: pl.DataFrame | None = None) -> linking.Evaluation:
        return linking.evaluate(linking.link(spec, self.data, decisions=decisions)[0].links, self.reference)

    def learn(self, budget: int, seed: int) -> linking.authoring.Learned:
        return linking.learn(
            self.outline, self.data, oracle=oracle_of(self.reference), budget=budget, seed=seed
        )

    def without_half_the_partners(self) -> "Task":
        gone, target = self.reference["target"].unique().sort().gather_every(2).implode(), self.data["target"]
        smaller = linking.Data(target.triples.filter(~pl.col("s").is_in(gone)), target.base)
        return Task(
            self.outline,
            self.data | {"target": smaller},
            self.reference.filter(~pl.col("target").is_in(gone)),
        )


def load(folder: Path) -> Task:
    meta = json.loads((folder / "meta.json").read_text(encoding="utf-8"))
    data = {
        side: linking.Data(triples.read(folder / meta[side]["file"], triples.ReadOptions(base=base)), base)
        for side, base in zip(("source", "target"), bases(None), strict=True)
    }
    cardinality = "many-to-one" if meta["reference"]["cardinality"] == "n:1" else "one-to-one"
    reference = linking.read_links(
        folder / "reference.csv", source_base=data["source"].base, target_base=data["target"].base
    )
    return Task(
        linking.outline(meta["source"].get("class"), meta["target"].get("class"), cardinality),
        data,
        reference,
    )


def row(task: Task) -> list[str]:
    start = time.perf_counter()
    figures = [task.judge(linking.suggest(task.outline, task.data)).f1]
    seconds = time.perf_counter() - start
    for budget in BUDGETS:
        lessons = [task.learn(budget, seed) for seed in SEEDS]
        figures.append(statistics.mean(task.judge(each.spec, each.decisions).f1 for each in lessons))
    figures.append(statistics.mean(task.judge(each.spec).f1 for each in lessons))
    halved = task.without_half_the_partners()
    figures.append(halved.judge(linking.suggest(halved.outline, halved.data)).precision)
    return [*(f"{figure:.4f}" for figure in figures), f"{seconds:.1f}"]


def main() -> None:
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else DEFAULT_FOLDER
    print(
        "| Set | No labels | 50 labels | 200 labels | That rule alone | Precision, half deleted | Seconds |"
    )
    print("|---|---|---|---|---|---|---|")
    for meta in sorted(folder.glob("*/meta.json")):
        print(f"| {' | '.join([meta.parent.name, *row(load(meta.parent))])} |", flush=True)


if __name__ == "__main__":
    main()
