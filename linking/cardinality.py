"""Which of the scored pairs an interlink keeps, given its limits and its cardinality."""

import numpy as np
import polars as pl

from linking.assignment import heaviest_matching
from linking.operators.declaration import Floats, Rows
from linking.spec import Cardinality, Interlink

SOURCE, TARGET = pl.col("source"), pl.col("target")


def keep(scored: pl.DataFrame, interlink: Interlink, *, duplicates: bool = False) -> pl.Series:
    """For each row of source, target (positions) and score, whether it stays. Row order plays no part.

    With `duplicates`, both ends are positions in the same entities and a pair has no direction: it has to be
    within a limit at both of its ends.
    """
    pairs = scored.select(SOURCE.cast(pl.Int64), TARGET.cast(pl.Int64), "score").with_row_index("row")
    pairs = pairs.sort("score", "source", "target", descending=[True, False, False])
    if interlink.limit is not None:
        if interlink.unambiguous:
            pairs = _filter_ends(pairs, pl.len() == 1, "source", duplicates)
        pairs = _best(pairs, interlink.limit, "source", duplicates)
    match interlink.cardinality:
        case Cardinality.MANY_TO_ONE:
            pairs = _best(pairs, 1, "source", duplicates)
        case Cardinality.ONE_TO_MANY:
            pairs = _best(pairs, 1, "target", duplicates)
        case Cardinality.ONE_TO_ONE:
            pairs = _one_to_one(pairs, interlink, duplicates)
    kept = np.zeros(scored.height, bool)
    kept[pairs["row"].to_numpy()[: interlink.link_limit]] = True
    return pl.Series("keep", kept)


def _best(pairs: pl.DataFrame, count: int, end: str, duplicates: bool) -> pl.DataFrame:
    return _filter_ends(pairs, pl.col("entity").cum_count() <= count, end, duplicates)


def _filter_ends(pairs: pl.DataFrame, test: pl.Expr, end: str, duplicates: bool) -> pl.DataFrame:
    """The pairs that pass a test among those of the same entity."""
    ends = pairs.select(["source", "target"] if duplicates else end).to_numpy()
    passes = pl.DataFrame({"entity": ends.ravel()}).select(test.over("entity")).to_numpy()
    return pairs.filter(np.asarray(passes.reshape(ends.shape).all(axis=1)))


def _one_to_one(pairs: pl.DataFrame, interlink: Interlink, duplicates: bool) -> pl.DataFrame:
    """Links are assigned first, and doubtful pairs share the entities left, so they never oust a link."""
    first: Rows = pairs["source"].to_numpy()
    second: Rows = pairs["target"].to_numpy() + (0 if duplicates else first.max(initial=0) + 1)
    scores = pairs["score"].to_numpy()
    weights = _weights(scores, interlink.verify)
    accepted = scores >= interlink.accept - 1e-9
    kept = np.zeros(pairs.height, bool)
    taken = np.zeros(max(first.max(initial=0), second.max(initial=0)) + 1, bool)
    for band in (accepted, ~accepted):
        rows = np.flatnonzero(band & ~taken[first] & ~taken[second])
        rows = rows[heaviest_matching(first[rows], second[rows], weights[rows], bipartite=not duplicates)]
        kept[rows] = taken[first[rows]] = taken[second[rows]] = True
    return pairs.filter(pl.Series(kept))


def _weights(scores: Floats, verify: float) -> Floats:
    """Steeply convex in the margin above `verify`: two pairs outweigh one only if each has about 84% of its
    margin. A pair with no margin still weighs something."""
    margins = np.maximum(scores - verify, 0) / max(1 - verify, 1e-9)
    return (margins + 0.01) ** 4
