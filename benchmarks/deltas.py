"""The three methods of computing an explicit-dense delta, on a generated hierarchy.

    python -m benchmarks.deltas [TRIPLES [RUNS]]

The old version is compared with ever more distant new ones. Times are medians, in CPU seconds.
"""

import statistics
import sys

import numpy as np
import polars as pl

from evolution import rdfs
from evolution.applying import apply
from evolution.delta import DeltaKind
from evolution.rdfs.figures import PHASES, Stopwatch
from evolution.rdfs.rules import SUBCLASS, SUBPROPERTY
from triples.terms import RDFS, TYPE

CHANGED = (0.01, 0.05, 0.2)  # shares of the old version that are dropped, and as much is added
BRANCHING = 5
PROPERTIES = 40
STEPS = (*PHASES, "apply")


def generate(size: int, seed: int = 0) -> pl.DataFrame:
    """A tree of classes with some second parents, a tree of properties, and typed, labelled instances.

    Some links, types and values are redundant: they repeat what the level beneath them entails.
    """
    random = np.random.default_rng(seed)
    classes, things = np.arange(1, size // 20), np.arange(size // 4)
    properties = np.arange(1, PROPERTIES)
    types, targets = random.choice(classes, things.size), random.permutation(things)
    used = random.choice(properties, things.size)

    def parent(numbers: np.ndarray) -> np.ndarray:
        return np.asarray(np.maximum(numbers - 1, 0) // BRANCHING)

    def iris(name: str, numbers: np.ndarray) -> pl.Series:
        return f"<http://example.org/{name}/" + pl.Series(numbers).cast(pl.String) + ">"

    def part(s: pl.Series, p: pl.Series | str, o: pl.Series, share: float = 1) -> pl.DataFrame:
        return pl.DataFrame({"s": s, "p": p, "o": o}).filter(random.random(len(s)) < share)

    class_, thing = iris("class", classes), iris("thing", things)
    parts = [
        part(class_, SUBCLASS, iris("class", parent(classes))),
        part(class_, SUBCLASS, iris("class", random.integers(0, parent(classes) + 1)), 0.2),
        part(class_, SUBCLASS, iris("class", parent(parent(classes))), 0.1),
        part(iris("property", properties), SUBPROPERTY, iris("property", parent(properties))),
        part(thing, TYPE, iris("class", types)),
        part(thing, TYPE, iris("class", parent(types)), 0.3),
        part(thing, iris("property", used), iris("thing", targets)),
        part(thing, iris("property", parent(used)), iris("thing", targets), 0.3),
        *(
            part(names, f"<{RDFS}label>", '"' + names.str.strip_chars("<>") + '"')
            for names in (class_, thing)
        ),
    ]
    return pl.concat(parts).unique(maintain_order=True)


def evolve(old: pl.DataFrame, share: float, seed: int = 1) -> pl.DataFrame:
    """Half of the loss is whole resources, and half single triples. New instances make up for it."""
    random = np.random.default_rng(seed)
    subjects = old["s"].unique(maintain_order=True)
    gone = subjects.filter(random.random(len(subjects)) < share / 2)
    kept = old.filter(random.random(old.height) >= share / 2).filter(~pl.col("s").is_in(gone.implode()))
    added = old.filter(pl.col("s").str.contains("/thing/")).sample(old.height - kept.height, seed=seed)
    return pl.concat([kept, added.with_columns(pl.col("s").str.replace("/thing/", "/new/"))])


def measure(old: pl.DataFrame, new: pl.DataFrame, kind: DeltaKind, method: rdfs.Method) -> dict[str, float]:
    found, watch = rdfs.delta(old, new, kind, method), Stopwatch()
    with watch.timing("apply"):
        apply(old, found.delta)
    figures = found.figures
    counts = {"size": figures.removed + figures.added, "reasoned": figures.reasoned}
    return watch.cpu_seconds | figures.cpu_seconds | counts


def cells(runs: list[dict[str, float]]) -> list[str]:
    medians = [statistics.median(run[step] for run in runs) for step in STEPS]
    counts = [f"{runs[0][name]:,}" for name in ("size", "reasoned")]
    return counts + [f"{seconds:.2f}" for seconds in (*medians, sum(medians))]


def main(size: int = 1_000_000, runs: int = 5) -> None:
    old = generate(size)
    ways = {"explicit": (DeltaKind.EXPLICIT, rdfs.DEFAULT_METHOD)}
    ways |= {method: (DeltaKind.EXPLICIT_DENSE, method) for method in rdfs.Method}
    print(f"{old.height:,} triples\n")
    print("| Changed | Method | Delta size | Used in reasoning | Diff | Prune | Infer | Apply | Total |")
    print("|---|---|" + "--:|" * 7)
    for share in CHANGED:
        new = evolve(old, share)
        # The methods take turns, so that a busy spell of the machine slows them all.
        rounds = [{name: measure(old, new, *way) for name, way in ways.items()} for _ in range(runs)]
        for name in ways:
            row = [f"{share:.0%}", name, *cells([timings[name] for timings in rounds])]
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
