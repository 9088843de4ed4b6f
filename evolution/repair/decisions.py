"""Carrying people's verdicts along when the resources that they are about move."""

from collections.abc import Sequence

import polars as pl

from evolution.repair.fates import ENDS, WORST_FATE, Follower, with_fates
from triples.verdicts import Verdict


def carried_verdicts(
    verdicts: pl.DataFrame, followers: Sequence[Follower], doubted: pl.DataFrame | None = None
) -> pl.DataFrame:
    """Gives the verdicts (source, target, verdict, and any other columns) to repeat, under their new IRIs.

    It leaves out a verdict if an end was removed or the new pair has a verdict already, and only an accept
    crosses a merge. The added column `doubted` marks the pairs that a person should judge again: those in
    `doubted` (source and target, as new IRIs), or by default all that did more than move.
    """
    carried = with_fates(verdicts, followers).with_columns(source="new_source", target="new_target")
    # That a thing was not one of two merged resources does not mean that it is not their union.
    carried = carried.filter(
        WORST_FATE != "removed", (WORST_FATE != "merged") | (pl.col("verdict") == Verdict.ACCEPT)
    )
    carried = carried.join(verdicts, on=ENDS, how="anti", maintain_order="left")
    if doubted is None:
        return carried.select(*verdicts.columns, doubted=WORST_FATE != "moved")
    listed = pl.struct(ENDS).is_in(doubted.select(ENDS).to_struct().implode())
    return carried.select(*verdicts.columns, doubted=listed)
