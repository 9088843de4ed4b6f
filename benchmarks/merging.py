"""Times the merge step at the size of the co-evolution paper's experiment, on generated data."""

import random
import statistics
import time
from dataclasses import replace

import polars as pl

from evolution.merging import Policy, Side, Treatment, merge
from triples.terms import SCHEMA

TRIPLES = 200_082
SOURCE, TARGET = (948, 160), (11_725, 81)  # triples added and removed
PREDICATES = [
    f"<http://example.org/{name}>" for name in ("name", "born", "abstract", "party", "office", "image")
]
POLICY = Policy(predicates={predicate: Treatment(kind="single") for predicate in PREDICATES[:3]})
CONFLICTING = (0.03, 0.5)  # shares of the additions. The first gives about the paper's 343 conflicts.
REPEATS = 7


def triple(rng: random.Random, resource: int, predicate: str) -> tuple[str, str, str]:
    return f"<http://example.org/politician/{resource}>", predicate, f'"value {rng.getrandbits(48)}"@en'


def side(rng: random.Random, base: pl.DataFrame, added: int, removed: int, conflicting: float) -> Side:
    """Every addition stands beside a value of the base, which is a conflict if the property is single."""
    rows = [
        triple(rng, resource, rng.choice(PREDICATES[:3] if rng.random() < conflicting else PREDICATES[3:]))
        for resource in rng.sample(range(TRIPLES // len(PREDICATES)), added)
    ]
    new, gone = pl.DataFrame(rows, SCHEMA, orient="row"), base[rng.sample(range(TRIPLES), removed)]
    return Side(pl.concat([base.join(gone, on=base.columns, how="anti"), new]), new, gone)


def main() -> None:
    rng = random.Random(1)
    rows = [
        triple(rng, resource, each) for resource in range(TRIPLES // len(PREDICATES)) for each in PREDICATES
    ]
    base = pl.DataFrame(rows, SCHEMA, orient="row")
    print("| Conflicts | Strategy III | Strategy IV |\n|---|---|---|")
    for share in CONFLICTING:
        source, target = side(rng, base, *SOURCE, share), side(rng, base, *TARGET, share)
        medians = []
        for strategy in (3, 4):
            times = []
            for _ in range(REPEATS):
                start = time.perf_counter()
                merged = merge(base, source, target, replace(POLICY, strategy=strategy))
                times.append(time.perf_counter() - start)
            medians.append(f"{statistics.median(times):.2f} s")
        print(f"| {merged.summary()['conflicts']:,} | {' | '.join(medians)} |")


if __name__ == "__main__":
    main()
