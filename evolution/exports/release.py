"""What every export is written from, and what their writers share."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import polars as pl

from evolution.comparison import Comparison
from evolution.delta import Delta, LazyDelta
from triples.files.opening import writing
from triples.reading import DEFAULT_BASE
from triples.terms import SPO, Table

CHANGE = ["type", "old", "new"]
STATEMENT = pl.format("{} {} {} .", *SPO)


@dataclass(frozen=True)
class Release:
    """A comparison, and what is needed to ship it."""

    comparison: Comparison
    base: str = DEFAULT_BASE  # that the versions were read with. It tells a table's rows from other IRIs.
    names: tuple[str, str] = ("the old version", "the new version")
    catalogue: pl.LazyFrame | None = None  # resource, label. Where a resource comes twice, the last counts.
    ignore: Collection[str] = ()
    chosen: Delta | None = None  # in place of the explicit delta
    reasoning: Mapping[str, object] = field(default_factory=dict)  # what choosing it took

    @property
    def delta(self) -> Delta | LazyDelta:
        return self.chosen or LazyDelta(self.side("removed").select(SPO), self.side("added").select(SPO))

    def side(self, name: Literal["removed", "added"]) -> pl.LazyFrame:
        """One side of the delta, which need not fit in memory."""
        table: Table = getattr(self.chosen or self.comparison.difference, name)
        return table.lazy() if self.chosen else table.lazy().filter("first")

    def summary(self) -> dict[str, Any]:
        sizes = {}
        if self.chosen:
            sizes = {"triples_added": self.chosen.added.height, "triples_removed": self.chosen.removed.height}
        reasoning = {"reasoning": dict(self.reasoning)} if self.reasoning else {}
        return {**self.comparison.summary(), **sizes, **reasoning}

    def triples(self) -> pl.LazyFrame:
        """The delta as `Comparison.triples` gives it. What only reasoning put there has the type inferred."""
        stated = self.comparison.triples()
        if self.chosen is None:
            return stated
        sides = {"removed": self.chosen.removed, "added": self.chosen.added}
        return (
            pl.concat(side.lazy().select(*SPO, operation=pl.lit(name)) for name, side in sides.items())
            .join(stated, on=[*SPO, "operation"], how="left")
            .with_columns(pl.col("type").fill_null("inferred"))
        )


def write_parts(path: Path, *parts: str | Table) -> None:
    """Write texts, and the one column of frames, a line each."""
    with writing(path) as partial, partial.open("wb") as stream:
        for part in parts:
            if isinstance(part, str):
                stream.write(f"{part}\n".encode())
            else:
                stream.flush()
                part.lazy().sink_csv(stream, include_header=False, quote_style="never")
