"""Whether values tell enough to single a resource out of the old version."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from evolution.moves.tokens import SHORT
from evolution.moves.vectors import Compared, Vectors
from triples.terms import is_literal


def thin(facts: pl.DataFrame, size: int) -> pl.Series:
    """The ids whose values, even together, are too common to single one out of a version of this size."""
    told = facts.group_by("id").agg(told=(size / pl.col("holders")).log().sum())
    return told.filter(pl.col("told") < np.log(size / 2))["id"].cast(pl.Int64)


def strangers(
    pairs: pl.DataFrame,
    renamed: NDArray[np.bool_],
    compared: Compared,
    vectors: Vectors,
    facts: pl.DataFrame,
    size: int,
) -> NDArray[np.bool_]:
    """Whether a `renamed` pair shares too little to make up for it. `facts` are those of the old side.

    One rare value, such as a town, passes from a thing that ends to another that begins. So what the two
    share must single the old one out twice over: once to outweigh the name, and once more to make a match.
    """
    o, rows = pl.col("o"), np.flatnonzero(renamed)
    # A long text is as good as several values.
    parts = pl.when(is_literal(o)).then(o.str.len_chars() // SHORT + 1).otherwise(1)
    told = facts.group_by(pl.col("feature").replace(vectors.renamed), old=pl.col("id").cast(pl.Int64)).agg(
        told=((size / pl.col("holders")).log().clip(0) * parts).sum()
    )
    scores = compared.scores[rows].tocoo()
    shared = (
        pl.DataFrame({"row": rows[scores.row], "score": scores.data})
        .with_columns(
            old=pairs["old"].gather(rows[scores.row]),
            feature=pl.Series(vectors.features, dtype=pl.String).gather(scores.col),
        )
        .join(told, on=["old", "feature"])
        .group_by("row")
        .agg((pl.col("score") * pl.col("told")).sum().round(9))
    )
    enough = shared.filter(pl.col("score") > round(2 * np.log(size), 9))["row"]
    return renamed & np.isin(np.arange(pairs.height), enough, invert=True)
