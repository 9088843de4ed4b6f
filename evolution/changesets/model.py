"""One step in a sequence of changes."""

from dataclasses import dataclass, field, replace

import polars as pl

from evolution.delta import Delta
from triples.blanks.labelling import COMPONENT, label_blanks, set_apart
from triples.terms import HAS_BLANK, SPO


@dataclass(frozen=True, kw_only=True)
class Changeset(Delta):
    """A delta that knows where it came from. It clears, then removes, then adds."""

    file: str
    line: int | None = None  # where it starts
    lines: pl.DataFrame | None = None  # s, p, o and line of the removals, if the format has rows
    # Subjects that lose every triple. Which triples those are depends on the version: see `against`.
    cleared: pl.Series = field(default_factory=lambda: pl.Series(dtype=pl.String))

    def against(self, version: pl.DataFrame) -> "Changeset":
        """The same step, with what it clears from this version spelled out as triples."""
        if self.cleared.is_empty():
            return self
        cleared = pl.col("s").is_in(self.cleared.implode())
        components = version.filter(cleared).select(COMPONENT.drop_nulls()).to_series()
        blank = version.filter(HAS_BLANK).filter(COMPONENT.is_in(components.implode()))
        # Components go whole, so the rest of one comes back as a new one.
        rest = blank.join(self.removed, on=SPO, how="anti").filter(~cleared)
        removed = pl.concat([self.removed, version.filter(cleared), blank]).unique(maintain_order=True)
        return replace(self, removed=removed, added=together(self.added, rest), cleared=self.cleared.clear())

    def line_of(self, triple: tuple[str, ...]) -> int | None:
        if self.lines is None:
            return self.line
        rows = self.lines.filter(**dict(zip(SPO, triple, strict=True)))
        return next(iter(rows["line"]), self.line)


def together(*tables: pl.DataFrame) -> pl.DataFrame:
    """The union of graphs that share no blank node."""
    apart = (set_apart(table.lazy().select(SPO), str(number)) for number, table in enumerate(tables))
    return label_blanks(pl.concat(apart).unique(maintain_order=True).collect())
