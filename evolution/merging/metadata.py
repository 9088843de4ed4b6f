"""When values were stated and how good they are, for the resolution functions that ask."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import polars as pl

from evolution.merging.literals import seconds
from triples.errors import InputError
from triples.prefixes import expand
from triples.tables.converting import TableOptions, read_cells
from triples.terms import SCHEMA, SPO

SIDES = ("base", "source", "target")
COLUMNS = ("side", "subject", "predicate", "value", "time", "score")
VALUES = pl.Schema({**SCHEMA, "time": pl.Datetime("us", "UTC"), "score": pl.Float64()})


@dataclass(frozen=True)
class Metadata:
    """A time without a zone is in UTC."""

    base_time: datetime | None = None
    source_time: datetime | None = None
    target_time: datetime | None = None
    base_score: float | None = None
    source_score: float | None = None
    target_score: float | None = None
    # For single values, overruling their side's: see VALUES. `o` is a term, or only its text.
    values: pl.DataFrame | None = None

    def of_sides(self, measure: str) -> Mapping[str, float | None]:
        """Each side's "score", or its "time" in seconds."""
        given = {side: getattr(self, f"{side}_{measure}") for side in SIDES}
        return {
            side: value.replace(tzinfo=value.tzinfo or UTC).timestamp()
            if isinstance(value, datetime)
            else value
            for side, value in given.items()
        }

    def of_values(self, measure: str) -> pl.DataFrame:
        """s, p, o and `own`, in the same units."""
        values = pl.DataFrame(schema=VALUES) if self.values is None else self.values
        own = pl.col("time").dt.epoch("us") / 1e6 if measure == "time" else pl.col("score").cast(pl.Float64)
        return values.select(*SPO, own=own).drop_nulls().unique(SPO, keep="last")


@dataclass(frozen=True)
class Context:
    source: pl.DataFrame
    target: pl.DataFrame
    metadata: Metadata = field(default_factory=Metadata)


def with_metadata(values: pl.DataFrame, metadata: Metadata) -> pl.DataFrame:
    """Adds `time` and `score`: the value's own, or else that of the side that brought it."""
    for measure in ("time", "score"):
        known, own = metadata.of_sides(measure), metadata.of_values(measure)
        base, source, target = (pl.when(f"in_{side}").then(pl.lit(known[side], pl.Float64)) for side in SIDES)
        # The base is older than both sides, whether or not its time is known.
        oldest = pl.when(pl.col("in_base") & (measure == "time")).then(float("-inf"))
        values = (
            values.join(own, on=SPO, how="left")
            .join(own.rename({"o": "text", "own": "by_text"}), on=["s", "p", "text"], how="left")
            .with_columns(
                pl.coalesce("own", "by_text", base, oldest, pl.max_horizontal(source, target)).alias(measure)
            )
            .drop("own", "by_text")
        )
    return values


def read_metadata(path: Path) -> Metadata:
    """From a table with some of `COLUMNS`. A row names a side, or a subject, a predicate and a value.

    A time is in ISO 8601. A value is a literal's text, a whole IRI, or a term as in N-Triples.
    """
    rows = _rows(path)

    def refuse(faulty: pl.Expr, column: str, cause: str) -> None:
        for row in rows.filter(faulty).head(1).iter_rows(named=True):
            raise InputError(cause.format(row[column]), path.name, row["line"])

    side, triple = pl.col("side").str.to_lowercase(), pl.col("subject", "predicate", "value")
    time, score = (
        seconds(pl.col("time")),
        pl.col("score").str.replace(",", ".").cast(pl.Float64, strict=False),
    )
    of_side = side.is_not_null() & pl.all_horizontal(triple.is_null())
    of_value = side.is_null() & pl.all_horizontal(triple.is_not_null())
    refuse(~side.is_in(SIDES), "side", "the side is “{}”, and must be base, source or target.")
    refuse(~of_side & ~of_value, "side", "a row names either a side, or a subject, a predicate and a value.")
    refuse(
        pl.col("time").is_not_null() & ~time.is_between(-6e10, 2.5e11).fill_null(False),
        "time",
        "the time is “{}”. Write it as 2015-10-31 or 2015-10-31T14:30:00Z.",
    )
    refuse(
        pl.col("score").is_not_null() & ~score.is_finite().fill_null(False),
        "score",
        "the score is “{}”, and must be a number.",
    )
    rows = rows.with_columns(
        side,
        pl.col("subject", "predicate").map_elements(lambda name: expand(name, {}), pl.String),
        time=(time * 1e6).round().cast(pl.Int64).cast(VALUES["time"]),
        score=score,
    ).unique(COLUMNS, keep="first", maintain_order=True)
    refuse(
        ~pl.struct(COLUMNS[:4]).is_first_distinct(), "side", "an earlier row names the same side or value."
    )
    sides: dict[str, Any] = {
        f"{row['side']}_{measure}": row[measure]
        for row in rows.filter(of_side).iter_rows(named=True)
        for measure in ("time", "score")
    }
    values = rows.filter(of_value).select(s="subject", p="predicate", o="value", time="time", score="score")
    return Metadata(**sides, values=values if values.height else None)


def _rows(path: Path) -> pl.DataFrame:
    cells = read_cells(path, TableOptions())
    if cells.grid.height < 2:
        raise InputError(
            "has no rows. It needs a header, such as side,time,score, and rows below.", path.name
        )
    header = [(name or "").lower() for name in cells.grid.row(0)]
    for name in filter(None, header):
        if name not in COLUMNS or header.count(name) > 1:
            fault = "is there twice" if name in COLUMNS else f"is none of {', '.join(COLUMNS)}"
            raise InputError(f"the column “{name}” {fault}.", path.name, cells.lines[0])
    if not {"time", "score"} & set(header):
        raise InputError("needs a column named time or score.", path.name, cells.lines[0])
    columns = {
        name: pl.nth(header.index(name)) if name in header else pl.lit(None, pl.String) for name in COLUMNS
    }
    return cells.grid.select(**columns, line=cells.lines).slice(1)
