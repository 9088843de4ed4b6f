"""Dates as people write them."""

import polars as pl

PLAIN = r"^[0-9]{4}-[0-9]{2}-[0-9]{2}([T ]|$)"

_NAMES = (
    "january february march april may june july august september october november december",
    "januar februar märz april mai juni juli august september oktober november dezember",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "januari februari maart april mei juni juli augustus september oktober november december",
)
_MONTHS = {
    name[:length]: month
    for names in _NAMES
    for month, name in enumerate(names.split(), 1)
    for length in (3, 4, None)
    if name[:length] != "jui"  # juin or juillet
}
_TIME = r"(?:T|,? )([0-9]{1,2}:[0-9]{2}.*)$"
_DAY, _YEAR = r"(?<day>[0-9]{1,2})(?:st|nd|rd|th|er)?", r"(?<year>[0-9]{4}|[0-9]{2})"
_ONE_WAY = (
    r"^(?<year>[0-9]{4})[-/.](?<month>[0-9]{1,2})[-/.](?<day>[0-9]{1,2})$",
    rf"^(?:\pL+, )?{_DAY}\.?[- /](?:de |of )?(?<month>\pL+)\.?,?[- /](?:de )?{_YEAR}$",
    rf"^(?:\pL+, )?(?<month>\pL+)\.? {_DAY},? {_YEAR}$",
)
# A short year counts only with slashes or full padding: 1.2.10 is a version, and 12-11-10 a code.
_TWO_WAYS = (
    r"^[0-9]{1,2}([-/]|\. ?)[0-9]{1,2}([-/]|\. ?)[0-9]{4}$"
    r"|^[0-9]{1,2}/[0-9]{1,2}/[0-9]{2}$|^([0-9]{2}\.){2}[0-9]{2}$"
)
_NUMBERS = r"^(?<day>[0-9]+)[-/. ]+(?<month>[0-9]+)[-/. ]+(?<year>[0-9]+)$"


def _iso(parts: pl.Expr, day: str = "day", month: str = "month") -> pl.Expr:
    year, named = parts.struct["year"].cast(pl.Int32), parts.struct[month]
    year = pl.when(year < 69).then(year + 2000).when(year < 100).then(year + 1900).otherwise(year)
    number = pl.coalesce(named.cast(pl.Int32, strict=False), named.replace_strict(_MONTHS, default=None))
    written = pl.concat_str(year, number, parts.struct[day], separator="-")
    return written.str.to_date("%Y-%m-%d", strict=False).cast(pl.String)


def readings(cells: pl.Series, serials: bool = False) -> pl.DataFrame:
    """Each cell's ISO date with the day first (`first`) and with the month first (`second`), or null.

    A time of day stays as typed. With `serials`, five digits are a spreadsheet's count of days.
    """
    cell, date, sure = pl.col("cell"), pl.col("date"), pl.col("sure")
    shapes = {f"shape {n}": date.str.extract_groups(pattern) for n, pattern in enumerate(_ONE_WAY)}
    count = pl.when(pl.lit(serials) & cell.str.contains("^[0-9]{5}$")).then(cell).cast(pl.Int32)
    counted = (pl.date(1899, 12, 30) + pl.duration(days=count)).cast(pl.String)
    time = (" " + cell.str.extract(_TIME)).fill_null("")
    either = pl.col("either")

    def read(other: pl.Expr) -> pl.Expr:
        return pl.when(cell.str.contains(PLAIN)).then(cell).otherwise(pl.coalesce(sure, other) + time)

    return (
        cells.to_frame("cell")
        .with_columns(date=cell.str.replace(_TIME, "").str.to_lowercase())
        .with_columns(
            **shapes, either=pl.when(date.str.contains(_TWO_WAYS)).then(date).str.extract_groups(_NUMBERS)
        )
        .with_columns(sure=pl.coalesce(*(_iso(pl.col(shape)) for shape in shapes), counted))
        .select("cell", first=read(_iso(either)), second=read(_iso(either, "month", "day")))
    )
