"""How resolution functions make a new value of the clashing ones."""

from collections.abc import Callable
from decimal import Decimal, localcontext

import polars as pl

from evolution.merging.choosing import top
from evolution.merging.literals import FLOATS, INTEGERS
from triples.terms import XSD, language, literal

Statistic = Callable[[list[Decimal]], Decimal]


def calculate(statistic: Statistic, values: pl.DataFrame) -> pl.DataFrame:
    # In decimals, since the result is published: 0.1 and 0.2 must make 0.3.
    groups = values.sort("o").group_by("conflict", "s", "p").agg(pl.col("text").str.strip_chars(), "datatype")
    terms = [_term(statistic, *group) for group in groups.select("text", "datatype").iter_rows()]
    return groups.with_columns(o=pl.Series(terms, dtype=pl.String))


def _term(statistic: Statistic, numerals: list[str], datatypes: list[str | None]) -> str:
    with localcontext(prec=max(16, max(map(len, numerals)) + 2)):
        result = statistic([Decimal(numeral) for numeral in numerals]).normalize()
    written, types = f"{result:f}", set(datatypes)
    if types == {None}:
        return f'"{written}"'
    if types <= {None, *INTEGERS}:
        datatype: str | None = f"{XSD}decimal" if "." in written else f"{XSD}integer"
    elif len(types) == 1:
        datatype = datatypes[0]
    else:
        datatype = f"{XSD}double" if types & set(FLOATS) else f"{XSD}decimal"
    return f'"{written}"^^<{datatype}>'


def concatenate(values: pl.DataFrame, separator: str) -> pl.DataFrame:
    tag = language(pl.col("o"))
    groups = (
        top(values, n=values.height)
        .group_by("conflict", "s", "p")
        .agg(pl.col("text").str.join(separator), tag=pl.when(tag.n_unique() == 1).then(tag.first()))
    )
    return groups.with_columns(o=literal(pl.col("text")) + ("@" + pl.col("tag")).fill_null(""))
