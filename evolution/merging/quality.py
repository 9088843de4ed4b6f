"""The paper's three measures of a replica, before and after a merge."""

import polars as pl

from evolution.merging.clashes import by_value, clashes
from evolution.merging.policy import Policy
from evolution.merging.schema import Schema
from evolution.merging.sides import COMBINED, IN_BASE, IN_SOURCE, IN_TARGET, SOURCE_ADDED, TARGET_ADDED
from triples.terms import SPO


def quality(
    rows: pl.DataFrame, after: pl.DataFrame, schema: Schema, policy: Policy
) -> dict[str, dict[str, float]]:
    """`rows` is the table of `standing`, and `after` the merged replica."""
    known = rows.filter(IN_BASE | IN_SOURCE | IN_TARGET)
    flags = rows.select(*SPO, IN_BASE, IN_SOURCE, IN_TARGET)
    merged = after.join(flags, on=SPO, how="left").fill_null(False)
    stated = pl.concat(rows.filter(where).select(SPO) for where in (IN_BASE, SOURCE_ADDED, TARGET_ADDED))

    def consistency(triples: pl.DataFrame) -> float:
        return 1 - _share(clashes(triples, schema, policy).select(SPO).n_unique(), triples.height, empty=0)

    def conciseness(triples: pl.DataFrame) -> float:
        return _share(triples.select("s", "p", by_value(pl.col("o")).alias("o")).n_unique(), triples.height)

    return {
        "completeness": {
            "before": _share(rows.filter(IN_TARGET).height, known.height),
            "after": _share(after.join(known, on=SPO, how="semi").height, known.height),
        },
        "consistency": {"before": consistency(rows.filter(COMBINED)), "after": consistency(merged)},
        "conciseness": {"before": conciseness(stated), "after": conciseness(after)},
    }


def _share(part: int, whole: int, empty: float = 1) -> float:
    return part / whole if whole else empty
