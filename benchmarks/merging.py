"""Times the merge step at the size of the co-evolution paper's experiment, on generated data."""

import random
import statistics
import time
from dataclasses import replace

import polars as pl

from evolution.merging import Policy, Side, Treatment, merge
from triples.terms import RDFS, SCHEMA

TRIPLES = 200_082
SOURCE, TARGET = (948, 160), (11_725, 81)  # triples added and removed
PREDICATES = [
    f"<{RDFS}label>",
    *(f"<http://example.org/{name}>" for name in ["name", "nationality", "abstract", "party", "office"]),
]
POLICY = Policy(predicates={predicate: Treatment(kind="single") for predicate in PREDICATES[1:4]})
REPEATS = 7


def triple(rng: random.Random, number: int) -> tuple[str, str, str]:
    resource, predicate = divmod(number, len(PREDICATES))
    return (
        f"<http://example.org/politician/{resource}>",
        PREDICATES[predicate],
        f'"value {rng.getrandbits(48)}"@en',
    )


def side(rng: random.Random, base: pl.DataFrame, added: int, removed: int) -> Side:
    new = pl.DataFrame(
        [triple(rng, number) for number in rng.sample(range(TRIPLES), added)], SCHEMA, orient="row"
    )
    gone = base[rng.sample(range(TRIPLES), removed)]
    return Side(pl.concat([base.join(gone, on=base.columns, how="anti"), new]), new, gone)


def main() -> None:
    rng = random.Random(1)
    base = pl.DataFrame([triple(rng, number) for number in range(TRIPLES)], SCHEMA, orient="row")
    source, target = side(rng, base, *SOURCE), side(rng, base, *TARGET)
    print("| Strategy | Conflicts | Seconds | CPU seconds |\n|---|---|---|---|")
    for strategy in (3, 4):
        times = []
        for _ in range(REPEATS):
            start, cpu = time.perf_counter(), time.process_time()
            merged = merge(base, source, target, replace(POLICY, strategy=strategy))
            times.append((time.perf_counter() - start, time.process_time() - cpu))
        wall, cpu = (statistics.median(each) for each in zip(*times, strict=True))
        print(f"| {strategy} | {merged.summary()['conflicts']:,} | {wall:.2f} | {cpu:.2f} |")


if __name__ == "__main__":
    main()
