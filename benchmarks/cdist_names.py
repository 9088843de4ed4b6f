"""Compares the full names of the first sources with those of all targets, as a peer for the edit index.

    python benchmarks/cdist_names.py FOLDER SOURCES

Prints JSON: those sources, their links at up to two edits, and the seconds that RapidFuzz alone took.
"""

import json
import sys
import time
from pathlib import Path

import numpy as np
import polars as pl
from rapidfuzz.distance import Levenshtein
from rapidfuzz.process import cdist

EDITS = 2


def main(folder: Path, count: int) -> None:
    source, target = (
        pl.read_csv(folder / f"{side}.csv", infer_schema=False).select(
            "id", name=pl.col("given") + " " + pl.col("family")
        )
        for side in ("source", "target")
    )
    source = source.head(count)
    names = source["name"].to_list(), target["name"].to_list()
    start = time.perf_counter()
    edits = cdist(*names, scorer=Levenshtein.distance, score_cutoff=EDITS, dtype=np.uint8, workers=-1)
    seconds = time.perf_counter() - start
    rows, columns = np.divmod(np.flatnonzero(edits <= EDITS), target.height)
    links = list(zip(source["id"].gather(rows), target["id"].gather(columns), strict=True))
    print(json.dumps({"sources": source["id"].to_list(), "links": links, "seconds": seconds}))


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
