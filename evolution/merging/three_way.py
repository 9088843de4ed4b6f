"""The three-way merge of "Co-Evolution of RDF Datasets" (Faisal et al.), with its four strategies."""

from dataclasses import dataclass
from functools import cached_property

import polars as pl

from evolution.delta import Delta, explicit_delta
from evolution.merging.clashes import kinds
from evolution.merging.conflicts import settle
from evolution.merging.functions import Context, Metadata, check
from evolution.merging.policy import Policy
from evolution.merging.quality import quality
from evolution.merging.schema import Schema
from evolution.merging.sides import (
    COMBINED,
    FLAGS,
    IN_BASE,
    IN_SOURCE,
    IN_TARGET,
    SOURCE_STRUCK,
    TARGET_REMOVED,
    TARGET_STRUCK,
    Side,
    following,
    set_aside,
    standing,
)
from triples.graphs import Triples, as_table
from triples.terms import HAS_BLANK, SPO

UNIT = ["unit_s", "unit_p", "unit_o"]
STRATEGY = pl.col("strategy")
ANSWERS = pl.Schema(dict.fromkeys([*SPO, "decision"], pl.String))


@dataclass(frozen=True)
class Merge:
    """The next state, and how it came about. The base advances only where the sides were reconciled."""

    base: pl.DataFrame
    source: Side
    target: Side
    source_changes: Delta
    target_changes: Delta
    # One row for each: conflict, s, p, case, kind, and the values of the base, source and target. If it is a
    # `clash`, `values` are those that cannot stand together. `result` and `resolution` say what became of
    # them, unless it is still `open`.
    conflicts: pl.DataFrame
    dropped: pl.DataFrame  # s, p, o and reason: what a side had, and neither has now
    _rows: pl.DataFrame
    _quiet: pl.DataFrame
    _schema: Schema
    _policy: Policy

    @cached_property
    def quality(self) -> dict[str, dict[str, float]]:
        """The replica's completeness, consistency and conciseness, before and after."""
        quiet = self._quiet.with_columns(pl.lit(flag.startswith("in_")).alias(flag) for flag in FLAGS)
        return quality(
            pl.concat([quiet, self._rows.select(quiet.columns)]),
            self.target.triples,
            self._schema,
            self._policy,
        )

    def summary(self) -> dict[str, int]:
        clashing = self.conflicts.filter("clash").height
        return {
            "conflicts": clashing,
            "settled": self.conflicts.height - clashing,
            "to_review": self.conflicts.filter("open").height,
            "dropped": self.dropped.height,
            "source_added": self.source_changes.added.height,
            "source_removed": self.source_changes.removed.height,
            "target_added": self.target_changes.added.height,
            "target_removed": self.target_changes.removed.height,
        }


def merge(
    base: Triples,
    source: "Side | Triples",
    target: "Side | Triples",
    policy: Policy,
    *,
    schema: "Triples | None" = None,
    metadata: Metadata | None = None,
    moves: pl.DataFrame | None = None,
    answers: pl.DataFrame | None = None,
) -> Merge:
    """Merge what the source and the target have each made of the base.

    The schema is taken from the data and from `schema`. `moves` (old, new) are the source's, which the
    target's edits follow. `answers` (s, p, o, decision) are reviewers' verdicts on conflicting values.
    """
    base = as_table(base).lazy().collect()
    source, target = (
        side if isinstance(side, Side) else Side(as_table(side).lazy().collect()) for side in (source, target)
    )
    metadata, original = metadata or Metadata(), target.triples
    strategies = {predicate: each.strategy for predicate, each in policy.predicates.items() if each.strategy}
    used = {policy.strategy, *strategies.values()}
    if 4 in used:
        check(policy, metadata)
    moved = moves is not None and not moves.is_empty() and used != {2}
    if moves is not None and moved:
        base = following(base, moves)
        target = Side(*(following(table, moves) for table in (target.triples, target.added, target.removed)))

    strategy = pl.col("unit_p").replace_strict(strategies, default=policy.strategy, return_dtype=pl.Int8)
    quiet, then, ours, theirs = set_aside(base, source, target)
    rows = standing(then, ours, theirs).with_columns(strategy=strategy)
    known = Schema.of(quiet, rows.filter(COMBINED), *([] if schema is None else [as_table(schema)]))
    # Only a judged property, a blank node or a removal by the target can make a conflict.
    may_conflict = pl.col("unit_p").is_in(list(kinds(known, policy))) | TARGET_REMOVED | HAS_BLANK
    changed = rows.filter(STRATEGY > 2, ~(IN_BASE & IN_SOURCE & IN_TARGET), may_conflict)
    roots = rows.filter(pl.all_horizontal(pl.col(name) == pl.col(f"unit_{name}") for name in SPO))
    settlement = settle(
        roots.join(changed, on=UNIT[:2], how="semi", maintain_order="left"),
        known,
        policy,
        Context(source.triples, target.triples, metadata),
        pl.DataFrame(schema=ANSWERS) if answers is None else answers,
    )

    waiting = settlement.conflicts.filter("open").select(unit_s="s", unit_p="p", waiting=True).unique()
    losers = settlement.losers.rename(dict(zip(SPO, UNIT, strict=True))).unique(UNIT, keep="first")
    rows = rows.join(waiting, on=UNIT[:2], how="left", maintain_order="left")
    rows = rows.join(losers, on=UNIT, how="left", maintain_order="left").with_columns(
        apart=(STRATEGY == 2) | pl.col("waiting").is_not_null(),
        agreed=pl.when(STRATEGY == 1).then(IN_SOURCE).otherwise(COMBINED & pl.col("reason").is_null()),
    )
    computed = settlement.computed.join(waiting, left_on=["s", "p"], right_on=UNIT[:2], how="anti")

    def next_of(had: pl.Expr) -> pl.Expr:
        return pl.when("apart").then(had).otherwise("agreed")

    def triples(where: pl.Expr) -> pl.DataFrame:
        return pl.concat([rows.filter(where).select(SPO), computed])

    def side(had: pl.Expr, struck: pl.Expr) -> Side:
        # What was not reconciled keeps its history, so that a veto still counts next time.
        added, removed = (rows.filter("apart", where).select(SPO) for where in (had & ~IN_BASE, struck))
        return Side(pl.concat([quiet, triples(next_of(had))]), added, removed)

    def changes(had: pl.Expr) -> Delta:
        return Delta(rows.filter(had & ~next_of(had)).select(SPO), triples(~had & next_of(had)))

    merged_target = side(IN_TARGET, TARGET_STRUCK)
    return Merge(
        base=pl.concat([quiet, triples(next_of(IN_BASE))]),
        source=side(IN_SOURCE, SOURCE_STRUCK),
        target=merged_target,
        source_changes=changes(IN_SOURCE),
        target_changes=explicit_delta(original, merged_target.triples) if moved else changes(IN_TARGET),
        conflicts=settlement.conflicts,
        dropped=rows.filter(IN_SOURCE | IN_TARGET, ~pl.col("apart"), ~pl.col("agreed")).select(
            *SPO, reason=_WHY
        ),
        _rows=rows,
        _quiet=quiet,
        _schema=known,
        _policy=policy,
    )


_WHY = pl.coalesce(
    "reason",
    pl.when(IN_BASE & ~IN_SOURCE)
    .then(pl.lit("the source removed it"))
    .when(STRATEGY == 1)
    .then(pl.lit("strategy I discards the target's additions"))
    .when(TARGET_REMOVED & IN_BASE)
    .then(pl.lit("the target removed it"))
    .otherwise(pl.lit("the target's deletion beats the source's addition")),
)
