"""Metrics for dates and times, in the Gregorian calendar."""

import math

import numpy as np
import polars as pl

from linking.operators.declaration import Example, Floats, Keys, Measure, Metric, Parameter
from linking.operators.indexes import band_keys, reach
from linking.operators.metrics.batches import difference, falling, within
from linking.rule import Scale

MOMENT = (
    r"^(?<year>[0-9]{4}|-[0-9]{4,9})(?:-(?<month>[0-9]{1,2})(?:-(?<day>[0-9]{1,2})"
    r"(?:[T ](?<hour>[01]?[0-9]|2[0-4]):(?<minute>[0-5][0-9])(?::(?<second>[0-6][0-9](?:\.[0-9]+)?))?)?)?)?"
    r"(?:Z|[+-][0-9]{2}:[0-9]{2}|[+-][0-9]{4})?$"
)


def _parts(values: pl.Series) -> pl.DataFrame:
    return values.str.strip_chars().str.extract_groups(MOMENT).struct.unnest().cast(pl.Float64)


def _day_numbers(parts: pl.DataFrame, require_month_and_day: bool = False) -> Floats:
    """Days since 1970, or NaN."""
    year, month, day = (
        parts[name].fill_null(1).cast(pl.Int64).to_numpy() for name in ("year", "month", "day")
    )
    first, following = (
        ((year - 1970) * 12 + each).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
        for each in (month - 1, month)
    )
    written = parts["day" if require_month_and_day else "year"].is_not_null().to_numpy()
    exists = (month >= 1) & (month <= 12) & (day >= 1) & (day <= following - first)
    return np.where(written & exists, first + day - 1, np.nan)


def _days(values: pl.Series, require_month_and_day: bool) -> Floats:
    return _day_numbers(_parts(values), require_month_and_day)


def _seconds(values: pl.Series) -> Floats:
    parts = _parts(values)
    hour, minute, second = (parts[name].fill_null(0).to_numpy() for name in ("hour", "minute", "second"))
    seconds: Floats = _day_numbers(parts) * 86_400 + hour * 3600 + minute * 60 + second
    return seconds


def _days_apart(left: pl.Series, right: pl.Series, require_month_and_day: bool, max_days: float) -> Measure:
    return difference(_days(left, require_month_and_day), _days(right, require_month_and_day))


def _day_index(
    left: pl.Series,
    right: pl.Series,
    scale: Scale,
    bound: float,
    require_month_and_day: bool,
    max_days: float,
) -> Keys | None:
    first, second = (_days(values, require_month_and_day) for values in (left, right))
    return band_keys(first, second, reach(scale, bound, max_days), "bands of dates")


DATE = Metric(
    id="date",
    aliases=("dateSimilarity",),
    label="Days apart",
    help="The days between two dates written as 2024-03-31, 2024-03 or 2024. A time of day is ignored.",
    unit="days",
    parameters=(
        Parameter(
            "requireMonthAndDay", bool, False, "Match only full dates. Otherwise an absent month or day is 1."
        ),
        Parameter(
            "maxDays",
            float,
            365.0,
            "In a similarity rule, the number of days at which the score reaches 0.",
            aliases=("max_days", "max_diff"),
        ),
    ),
    check=lambda require_month_and_day, max_days: within("maxDays", max_days),
    distance=_days_apart,
    similarity=lambda left, right, **given: falling(_days_apart(left, right, **given), given["max_days"]),
    index=_day_index,
    examples=(
        Example([["2024-02-28"], ["2024-03-01T23:59:00Z"]], 2),
        Example([["1815"], ["1815-01-11"]], 10),
        Example([["1815"], ["1815-01-11"]], math.inf, {"requireMonthAndDay": "true"}),
        Example([["2023-02-29"], ["2023-03-01"]], math.inf),
    ),
)

DATE_TIME = Metric(
    id="dateTime",
    label="Seconds apart",
    help="The seconds between two moments written as 2024-03-31T14:30:00. Time zones are ignored.",
    unit="seconds",
    distance=lambda left, right: difference(_seconds(left), _seconds(right)),
    index=lambda left, right, scale, bound: band_keys(
        _seconds(left), _seconds(right), reach(scale, bound), "bands of time"
    ),
    examples=(Example([["1999-12-31T23:59:30"], ["2000-01-01T00:01:00.5"]], 90.5),),
)
