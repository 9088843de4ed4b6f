"""What sort of value a term is, and its magnitude if it has one."""

import polars as pl

from linking.operators.metrics.dates import MOMENT
from triples.terms import XSD, is_blank, is_iri, text

O = pl.col("o")  # noqa: E741

INTEGERS = [
    f"{XSD}{name}"
    for name in (
        *("integer", "long", "int", "short", "byte"),
        *("unsignedLong", "unsignedInt", "unsignedShort", "unsignedByte"),
        *("positiveInteger", "negativeInteger", "nonPositiveInteger", "nonNegativeInteger"),
    )
]
FLOATS = [f"{XSD}float", f"{XSD}double"]
NUMBERS = [*INTEGERS, *FLOATS, f"{XSD}decimal"]
DATES = [f"{XSD}{name}" for name in ("date", "dateTime", "dateTimeStamp", "gYear", "gYearMonth")]
NUMERAL = r"^[+-]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?|INF)$"


def seconds(written: pl.Expr) -> pl.Expr:
    """Since 1970, for an ISO 8601 date or time, or else null. Without a zone it is UTC."""
    parts = written.str.extract_groups(MOMENT).struct
    year, month, day, hour, minute, second = (
        parts.field(name).cast(pl.Float64) for name in ("year", "month", "day", "hour", "minute", "second")
    )
    numbers = (part.cast(pl.Int64) for part in (year, month.fill_null(1), day.fill_null(1)))
    date = pl.format("{}-{}-{}", *(number.cast(pl.String) for number in numbers))
    days = date.str.to_date("%Y-%m-%d", strict=False).cast(pl.Float64)
    zone = written.str.extract_groups(r"([+-][0-9]{2}):?([0-9]{2})$").struct
    zoned = written.str.contains(r"(?:[+-][0-9]{2}:|:.*[+-][0-9]{2})[0-9]{2}$")
    sign = pl.when(zone[0].str.starts_with("-")).then(-1).otherwise(1)
    offset = pl.when(zoned).then(zone[0].cast(pl.Int64) * 3600 + sign * zone[1].cast(pl.Int64) * 60)
    clock = hour.fill_null(0) * 3600 + minute.fill_null(0) * 60 + second.fill_null(0)
    return days * 86_400 + clock - offset.fill_null(0)


def with_sorts(values: pl.DataFrame) -> pl.DataFrame:
    """Adds text, datatype, number, moment, unit and `sort`: iri, blank, number, date, text or other.

    Plain text that reads as a number or a date has that magnitude, and is still text.
    """
    datatype, written = pl.col("datatype"), pl.col("text").str.strip_chars()
    plain = O.str.ends_with('"')
    unit = pl.when(~datatype.str.starts_with(XSD)).then(datatype)  # as in "12"^^dt:kilometre
    numeric = plain | datatype.is_in(NUMBERS) | unit.is_not_null()
    sort = (
        pl.when(is_iri(O))
        .then(pl.lit("iri"))
        .when(is_blank(O))
        .then(pl.lit("blank"))
        .when(datatype.is_null())
        .then(pl.lit("text"))
        .when(pl.col("number").is_not_null())
        .then(pl.lit("number"))
        .when(pl.col("moment").is_not_null())
        .then(pl.lit("date"))
        .otherwise(pl.lit("other"))
    )
    return (
        values.with_columns(text=text(O), datatype=O.str.extract(r'"\^\^<([^<>"]*)>$'))
        .with_columns(
            number=pl.when(numeric, written.str.contains(NUMERAL))
            .then(written)
            .cast(pl.Float64, strict=False),
            moment=pl.when(plain | datatype.is_in(DATES)).then(seconds(written)),
            unit=unit,
        )
        .with_columns(sort=sort)
    )
