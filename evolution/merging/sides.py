"""The two sides of a merge, and one table that says where each triple stands in them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from evolution.changesets import Changeset, apply_changes
from triples.blanks.labelling import COMPONENT, label_blanks
from triples.terms import HAS_BLANK, SCHEMA, SPO, is_iri

Hashes = NDArray[np.uint64]

FLAGS = ["in_base", "in_source", "in_target", "source_struck", "target_struck"]
IN_BASE, IN_SOURCE, IN_TARGET, SOURCE_STRUCK, TARGET_STRUCK = map(pl.col, FLAGS)

# A side has removed what it no longer has, whether the base had it or only a changeset said so.
SOURCE_ADDED, TARGET_ADDED = IN_SOURCE & ~IN_BASE, IN_TARGET & ~IN_BASE
SOURCE_REMOVED = ~IN_SOURCE & (IN_BASE | SOURCE_STRUCK)
TARGET_REMOVED = ~IN_TARGET & (IN_BASE | TARGET_STRUCK)

# Both sides' changes applied. The target's deletion beats the source's addition, but not the reverse.
COMBINED = (IN_SOURCE | IN_TARGET) & ~TARGET_REMOVED & ~(IN_BASE & ~IN_SOURCE)


def _nothing() -> pl.DataFrame:
    return pl.DataFrame(schema=SCHEMA)


@dataclass(frozen=True)
class Side:
    """A side's triples now, and everything that its changesets added and removed since the base."""

    triples: pl.DataFrame
    added: pl.DataFrame = field(default_factory=_nothing)
    removed: pl.DataFrame = field(default_factory=_nothing)

    def after(self, changesets: Sequence[Changeset]) -> "Side":
        """Removing a triple that is not there is no error. For the target it is a veto."""
        return Side(
            apply_changes(self.triples, changesets, force=True).triples,
            pl.concat([self.added, *(each.added.select(SPO) for each in changesets)]).unique(
                maintain_order=True
            ),
            pl.concat([self.removed, *(each.removed.select(SPO) for each in changesets)]).unique(
                maintain_order=True
            ),
        )


def set_aside(
    base: pl.DataFrame, source: Side, target: Side
) -> tuple[pl.DataFrame, pl.DataFrame, Side, Side]:
    """The triples of resources and properties that neither side touched, and then the three without them.

    Most of the data is quiet, and hashes find it far sooner than joins on terms do.
    """
    tables = [table.select(SPO) for table in (base, source.triples, target.triples)]
    places = [_places(table) for table in tables]
    rows = [
        place * np.uint64(31) + table["o"].hash().to_numpy()
        for place, table in zip(places, tables, strict=True)
    ]
    # Sorted, a triple that all three have is a run of three.
    ranked = np.sort(np.concatenate(rows))
    starts, thrice = np.flatnonzero(ranked[2:] == ranked[:-2]), np.zeros(len(ranked), bool)
    for shift in range(3):
        thrice[starts + shift] = True
    touched = [place[_among(row, ranked[~thrice])] for place, row in zip(places, rows, strict=True)]
    busy = np.concatenate([*touched, _places(source.removed), _places(target.removed)])
    masks = [
        _among(place, busy) | table.select(HAS_BLANK).to_series().to_numpy()
        for place, table in zip(places, tables, strict=True)
    ]
    then, ours, theirs = (table[np.flatnonzero(mask)] for table, mask in zip(tables, masks, strict=True))
    quiet = tables[0][np.flatnonzero(~masks[0])]
    return quiet, then, replace(source, triples=ours), replace(target, triples=theirs)


def _places(triples: pl.DataFrame) -> Hashes:
    return (triples["s"].hash() * 1_000_003 + triples["p"].hash()).to_numpy()


def _among(hashes: Hashes, others: Hashes) -> NDArray[np.bool_]:
    return pl.Series(hashes).is_in(pl.Series(others).implode()).to_numpy()


def standing(base: pl.DataFrame, source: Side, target: Side) -> pl.DataFrame:
    """Every triple once, with FLAGS, and the `unit_s`, `unit_p` and `unit_o` whose fate it shares.

    A triple is its own unit. A blank node's description goes with the triple that leads to it.
    """
    struck = (side.removed.unique(maintain_order=True) for side in (source, target))
    tables = (base, source.triples, target.triples, *struck)
    marked = (table.lazy().select(*SPO, bit=pl.lit(1 << at, pl.UInt8)) for at, table in enumerate(tables))
    rows = (
        pl.concat(marked)
        .group_by(SPO, maintain_order=True)
        .agg(pl.col("bit").sum())
        .select(*SPO, *(((pl.col("bit") & (1 << at)) > 0).alias(flag) for at, flag in enumerate(FLAGS)))
        .collect()
    )
    as_unit = pl.col(SPO).name.prefix("unit_")
    blank = rows.filter(HAS_BLANK).with_columns(component=COMPONENT)
    roots = (
        blank.sort(~is_iri(pl.col("s")), *SPO).unique("component", keep="first").select("component", as_unit)
    )
    blank = blank.join(roots, on="component", maintain_order="left").drop("component")
    return pl.concat([rows.filter(~HAS_BLANK).with_columns(as_unit), blank])


def following(triples: pl.DataFrame, moves: pl.DataFrame) -> pl.DataFrame:
    """The triples with every moved IRI rewritten."""
    rewritten = triples.select(pl.col(SPO).replace(moves["old"], moves["new"]))
    return label_blanks(rewritten.unique(maintain_order=True))
