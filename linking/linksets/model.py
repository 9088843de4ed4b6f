"""What a linkset is, and what its formats share."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from triples.errors import InputError
from triples.files.opening import writing
from triples.reading import DEFAULT_BASE
from triples.terms import OWL, SKOS

# The first three hold terms. A score runs from 0 to 1, or is null. A negative link is known to be wrong.
LINKS = pl.Schema(
    {
        "source": pl.String,
        "target": pl.String,
        "link_type": pl.String,
        "score": pl.Float64,
        "positive": pl.Boolean,
    }
)
DIFFERENT_FROM = f"<{OWL}differentFrom>"
SSSOM = "https://w3id.org/sssom/"
# The type that says the same from the other end.
REVERSE = {
    **{f"<{OWL}{name}>": f"<{OWL}{name}>" for name in ("sameAs", "equivalentClass", "equivalentProperty")},
    **{f"<{SKOS}{kind}Match>": f"<{SKOS}{kind}Match>" for kind in ("exact", "close", "related")},
    f"<{SKOS}broadMatch>": f"<{SKOS}narrowMatch>",
    f"<{SKOS}narrowMatch>": f"<{SKOS}broadMatch>",
}


@dataclass(frozen=True, kw_only=True)
class About:
    """Where a linkset comes from. Each format writes what it has a place for."""

    rule: str | None = None
    date: datetime.date = field(default_factory=datetime.date.today)
    source: str | None = None  # the dataset's name or IRI
    target: str | None = None
    source_base: str = DEFAULT_BASE
    target_base: str = DEFAULT_BASE
    prefixes: Mapping[str, str] = field(default_factory=dict)
    graph: str | None = None  # that a SPARQL Update inserts into
    justification: str = "semapv:UnspecifiedMatching"  # of links that have none of their own

    @property
    def day(self) -> str:
        return f"{self.date:%Y-%m-%d}"


def refuse(rows: pl.DataFrame, wrong: pl.Expr, column: str, cause: str, file: str) -> None:
    """Raise for the first wrong row, at its `line` if it has one. `{}` in the cause is its `column`."""
    for row in rows.filter(wrong).head(1).iter_rows(named=True):
        raise InputError(cause.replace("{}", str(row[column])), file, row.get("line"))


def parse_scores(rows: pl.DataFrame, file: str) -> pl.DataFrame:
    """Turn the text of the column `score` into numbers. It may have a decimal comma or a percent sign."""
    written = pl.col("score").cast(pl.String).str.strip_chars()
    number = written.str.strip_chars_end("% \u00a0").str.replace(",", ".").cast(pl.Float64, strict=False)
    score = pl.when(written.str.ends_with("%")).then(number / 100).otherwise(number)
    absent = written.is_null() | written.str.to_lowercase().is_in(
        ["", "na", "n/a", "nan", "null", "none", "-"]
    )
    # Silk's confidences go down to -1, for pairs that do not match at all.
    wrong = ~absent & ~score.is_between(-1, 1).fill_null(False)
    refuse(rows, wrong, "score", "the score “{}” is not a number from 0 to 1, or a percentage with %.", file)
    return rows.with_columns(score=pl.when(~absent).then(score.clip(0, 1)))


def write_lines(path: Path, head: str, rows: pl.DataFrame, text: pl.Expr, tail: str = "") -> None:
    """Write the text of each row between two others, without ever holding much of it."""
    with writing(path) as partial, partial.open("wb") as stream:
        stream.write(head.encode())
        stream.flush()
        for batch in rows.iter_slices(10_000):
            batch.select(text).write_csv(stream, include_header=False, quote_style="never")
        stream.write(tail.encode())
