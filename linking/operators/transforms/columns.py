"""Ways to run a function of values over each entity's list of them."""

from collections.abc import Callable, Sequence
from typing import Any

import polars as pl

from linking.operators.declaration import Transformer

Inputs = Sequence[pl.Series]
STRINGS = pl.List(pl.String)


def merged(inputs: Inputs) -> pl.Series:
    return inputs[0] if len(inputs) == 1 else pl.select(pl.concat_list(list(inputs))).to_series()


def exploded(lists: pl.Series) -> pl.DataFrame:
    """The columns row and value."""
    return lists.to_frame("value").with_row_index("row").explode("value").drop_nulls()


def regrouped(rows: pl.DataFrame, size: int) -> pl.Series:
    """The reverse of `exploded`. A null value fails its whole row."""
    lists = rows.group_by("row").agg("value", failed=pl.col("value").has_nulls())
    every = pl.select(row=pl.int_range(size, dtype=pl.get_index_type()))
    joined = every.join(lists, on="row", how="left", maintain_order="left")
    failed = pl.col("failed").fill_null(False)
    return joined.select(pl.when(~failed).then(pl.col("value").fill_null([]))).to_series()


def on_column(function: Callable[..., pl.Series]) -> Callable[..., pl.Series]:
    """From a function of a series of distinct values. For each it gives a string, a list of strings, or
    null if it fails."""

    def apply(inputs: Inputs, **arguments: Any) -> pl.Series:
        rows = exploded(merged(inputs))
        distinct = rows["value"].unique()
        made = pl.DataFrame({"value": distinct, "made": function(distinct, **arguments)})
        if made["made"].dtype == STRINGS:
            made = made.explode("made").drop_nulls()
        rows = rows.join(made, on="value", maintain_order="left_right")
        return regrouped(rows.select("row", value="made"), len(inputs[0]))

    return apply


def in_python(function: Callable[..., str]) -> Callable[..., pl.Series]:
    """From a function of one string, which runs once for each distinct value."""
    return on_column(
        lambda values, **arguments: pl.Series(
            [function(each, **arguments) for each in values], dtype=pl.String
        )
    )


def in_polars(function: Callable[..., pl.Expr]) -> Callable[..., pl.Series]:
    """From a function of an expression for the values."""
    return lambda inputs, **arguments: merged(inputs).list.eval(function(pl.element(), **arguments))


def transformer(**declaration: Any) -> Transformer:
    """One that takes any number of inputs. The functions above merge them, as Silk does."""
    return Transformer(max_inputs=None, **declaration)
