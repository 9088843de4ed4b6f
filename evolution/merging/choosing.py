"""How resolution functions pick among clashing values. Each gives some of the rows that it is given."""

from hashlib import blake2b

import polars as pl

from evolution.merging.metadata import Context
from triples.terms import SPO

SORT, SCORE, TIME = pl.col("sort"), pl.col("score"), pl.col("time")
LENGTH = pl.col("text").str.len_chars()
IN_BASE, IN_SOURCE, IN_TARGET = pl.col("in_base"), pl.col("in_source"), pl.col("in_target")


def throughout(condition: pl.Expr) -> pl.Expr:
    return condition.all().over("conflict")


NUMERIC = throughout(pl.col("number").is_not_null())
ONE_UNIT = pl.col("unit").n_unique().over("conflict") == 1
MAGNITUDE = pl.when(NUMERIC).then("number").otherwise("moment")
# Floats cannot tell long integers apart.
WHOLE = pl.when(NUMERIC).then(pl.col("text").cast(pl.Int128, strict=False))
FIRST = (pl.when(throughout(TIME.is_not_null())).then(TIME), ~IN_BASE, ~IN_SOURCE, pl.col("o"))


def top(values: pl.DataFrame, *merits: pl.Expr, n: int = 1, descending: bool = True) -> pl.DataFrame:
    """The best of each conflict. Ties go to the first value."""
    keys = {f"key{place}": key for place, key in enumerate((*merits, *FIRST))}
    order = [descending] * len(merits) + [False] * len(FIRST)
    ranked = values.with_columns(**keys).sort(list(keys), descending=order, nulls_last=True)
    return ranked.filter(pl.int_range(pl.len()).over("conflict") < n).drop(list(keys))


def auto(values: pl.DataFrame) -> pl.DataFrame:
    ordered = (throughout(SORT == "number") & ONE_UNIT) | throughout(SORT == "date")
    longest = pl.when(throughout(SORT == "text")).then(LENGTH)
    return top(values, longest, pl.when(ordered).then(MAGNITUDE), pl.when(ordered).then(WHOLE))


def at_random(values: pl.DataFrame, seed: int) -> pl.DataFrame:
    # Polars' own hash changes between its releases, and a merge must be repeatable.
    lines = values.select(pl.concat_str(SPO, separator=" ")).to_series()
    lots = [blake2b(f"{seed} {line}".encode(), digest_size=8).hexdigest() for line in lines]
    return top(values.with_columns(lot=pl.Series(lots)), pl.col("lot"))


def from_side(values: pl.DataFrame, source: pl.Expr, target: pl.Expr) -> pl.DataFrame:
    """The value of the side that alone is trusted: rather one that it added than one that it kept."""
    source, target = source.fill_null(False), target.fill_null(False)
    trusted = (IN_SOURCE & source & ~target) | (IN_TARGET & target & ~source)
    return top(values, trusted, trusted & ~IN_BASE)


def best_source(values: pl.DataFrame, prefer: str) -> pl.DataFrame:
    return from_side(values, pl.lit(prefer == "source"), pl.lit(prefer == "target"))


def global_vote(values: pl.DataFrame, context: Context) -> pl.DataFrame:
    stated = pl.concat(side.join(values, on=["p", "o"], how="semi").select(SPO) for side in _sides(context))
    votes = stated.group_by("p", "o").agg(votes=pl.col("s").n_unique())
    return top(values.join(votes, on=["p", "o"], how="left"), pl.col("votes"))


def most_complete(values: pl.DataFrame, context: Context) -> pl.DataFrame:
    for name, side in zip(("source", "target"), _sides(context), strict=True):
        filled = side.join(values, on="p", how="semi").group_by("p").agg(pl.col("s").n_unique().alias(name))
        values = values.join(filled, on="p", how="left")
    source, target = pl.col("source").fill_null(0), pl.col("target").fill_null(0)
    return from_side(values, source > target, target > source)


def depending(values: pl.DataFrame, context: Context, attribute: str, value: str) -> pl.DataFrame:
    from_text = pl.col("o").str.extract(r'^(".*")').str.json_decode(pl.String)
    wanted = (pl.col("o") == value) | (from_text == value)
    return _where_stated(values, [side.filter(p=attribute).filter(wanted) for side in _sides(context)])


def corresponding(
    values: pl.DataFrame, context: Context, chosen: pl.DataFrame, attribute: str
) -> pl.DataFrame:
    chosen = chosen.filter(p=attribute)
    # Where the attribute had no conflict, a side that alone states it is the one whose value stands.
    stated = [side.filter(p=attribute) for side in _sides(context)]
    standing = [
        pl.concat([side.join(chosen, on=SPO, how="semi"), side.join(chosen, on="s", how="anti")])
        for side in stated
    ]
    return _where_stated(values, standing)


def _where_stated(values: pl.DataFrame, sides: list[pl.DataFrame]) -> pl.DataFrame:
    source, target = (pl.col("s").is_in(side["s"].implode()) for side in sides)
    return from_side(values, source, target)


def _sides(context: Context) -> tuple[pl.DataFrame, pl.DataFrame]:
    return context.source, context.target
