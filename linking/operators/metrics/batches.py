"""What the families share: parsing columns of values, and measuring columns of pairs."""

from collections.abc import Callable
from typing import Any

import numpy as np
import polars as pl
from rapidfuzz.process import cpdist

from linking.operators.bags import threaded
from linking.operators.declaration import Floats, Measure, Rows
from triples.errors import InputError

# Below this many pairs, starting threads costs more than it saves.
THREADED = 20_000


def fuzzy(left: pl.Series, right: pl.Series, scorer: Callable[..., Any]) -> Measure:
    """A RapidFuzz scorer as a measure."""
    first, second = left.to_numpy(), right.to_numpy()

    def measure(i: Rows, j: Rows) -> Floats:
        workers = -1 if len(i) > THREADED else 1
        scores = cpdist(
            first[i].tolist(), second[j].tolist(), scorer=scorer, dtype=np.float64, workers=workers
        )
        return np.asarray(scores, np.float64)

    return measure


def numbers(values: pl.Series) -> Floats:
    """NaN for what is not a finite number."""
    parsed = values.str.strip_chars().cast(pl.Float64, strict=False).to_numpy()
    return np.where(np.isfinite(parsed), parsed, np.nan)


def ranks(left: pl.Series, right: pl.Series) -> tuple[Rows, Rows]:
    """Numbers from 0 that compare as the strings do."""
    ranked = pl.concat([left, right]).rank("dense").to_numpy().astype(np.int64) - 1
    return ranked[: len(left)], ranked[len(left) :]


def identities(left: pl.Series, right: pl.Series) -> tuple[Rows, Rows]:
    """Numbers from 0 that are equal where the strings are. Quicker than ranks."""
    both = pl.concat([left, right]).to_frame("text")
    numbered = both.join(both.unique().with_row_index(), on="text", maintain_order="left")
    ids = numbered["index"].to_numpy().astype(np.int64)
    return ids[: len(left)], ids[len(left) :]


def far_if_unknown(distances: Floats) -> Floats:
    distances[np.isnan(distances)] = np.inf
    return distances


def difference(left: Floats, right: Floats) -> Measure:
    def measure(i: Rows, j: Rows) -> Floats:
        with np.errstate(over="ignore"):
            return far_if_unknown(np.abs(left[i] - right[j]))

    return measure


def falling(distance: Measure, limit: float) -> Measure:
    """A similarity that falls in a straight line from 1, at no distance, to 0 at the limit."""
    if limit == 0:
        return lambda i, j: (distance(i, j) == 0).astype(np.float64)
    return lambda i, j: np.maximum(0, 1 - distance(i, j) / limit)


def in_parts(measure: Measure, cost: Callable[[Rows, Rows], Rows], most: int = 1_000_000) -> Measure:
    """Bounds the memory of a measure that needs `cost` cells for each pair."""

    def whole(i: Rows, j: Rows) -> Floats:
        if not len(i):
            return np.zeros(0)
        cuts = np.flatnonzero(np.diff(np.cumsum(cost(i, j)) // most)) + 1
        parts = zip(np.split(i, cuts), np.split(j, cuts), strict=True)
        return np.concatenate(threaded(lambda part: measure(*part), parts))

    return whole


def members(lists: pl.Series) -> pl.DataFrame:
    """Rows of value (a position) and token."""
    return lists.to_frame("token").with_columns(value=pl.int_range(len(lists))).explode("token").drop_nulls()


def grams(values: pl.Series, size: int) -> pl.DataFrame:
    """Rows of value and token, for every run of `size` characters."""
    text = pl.col("text")
    starts = values.to_frame("text").with_columns(
        value=pl.int_range(len(values)), at=pl.int_ranges(text.str.len_chars().cast(pl.Int64) - size + 1)
    )
    return starts.explode("at").drop_nulls().select("value", token=text.str.slice(pl.col("at"), size))


def within(name: str, value: float | None, least: float = 0, most: float = 1e290) -> None:
    if value is not None and not least <= value <= most:
        wanted = f"a finite number, {least:g} or more" if most == 1e290 else f"from {least:g} to {most:g}"
        raise InputError(f"{name} is {value:g}, and must be {wanted}.")
