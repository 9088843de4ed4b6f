"""Edits that repeat across resources, such as "label capitalised on 2,400 resources"."""

import hashlib
from collections.abc import Collection
from dataclasses import dataclass

import polars as pl

from evolution.classify import rewritten
from evolution.comparison import Comparison
from triples.describe import ANNOTATED_SOURCE
from triples.terms import OWL, is_blank, is_literal, text
from triples.verdicts import Status

# Stands for the predicate of an axiom annotation, which hangs from none.
AXIOM = f"<{OWL}Axiom>"
EDIT = ["kind", "predicate", "before", "after"]
REPEATED = 2  # resources, at least
# An edit is also listed with its values, if this share of the resources that have it agree on them.
COMMON_VALUES = 0.1


@dataclass(frozen=True)
class Edits:
    """The edits of updated and renewed resources, which go by their new IRIs.

    | kind | before, after |
    |---|---|
    | replaced | null, and the predicate that now has the value |
    | retagged | `@en`, `^^<datatype>` or the empty string |
    | capitalised, lowercased, recased, respaced | null |
    | added, removed, changed | the values, or null for any values |
    """

    single: pl.DataFrame  # resource, kind, predicate, before, after
    properties: pl.DataFrame  # resource, predicate: every property that was edited, however rarely

    @property
    def repeated(self) -> pl.DataFrame:
        """key, kind, predicate, before, after and resources (a list), commonest first."""
        return _repeated(self.single)


def edits(found: Comparison, ignore: Collection[str] = ()) -> Edits:
    """`ignore` holds the terms of predicates to leave out."""
    lost, gained = _lost_and_gained(found, ignore)
    properties = pl.concat([lost, gained]).select("resource", "predicate").unique()
    value, was, now = pl.col("o"), pl.col("o"), pl.col("o_new")
    words = pl.when(is_literal(value)).then(text(value))
    case = (
        pl.when(text(now) == text(now).str.to_lowercase())
        .then(pl.lit("lowercased"))
        .when(_capitals(now) > _capitals(was))
        .then(pl.lit("capitalised"))
        .otherwise(pl.lit("recased"))
    )
    predicate = pl.col("predicate")
    # What must agree between a lost and a gained value, and the edit that the two then make.
    readings: list[tuple[list[pl.Expr], list[pl.Expr]]] = [
        ([pl.when(~is_blank(value)).then(value)], _edit(pl.lit("replaced"), None, pl.col("predicate_new"))),
        ([predicate, words], _edit(pl.lit("retagged"), _tag(was), _tag(now))),
        ([predicate, _tag(value), words.str.to_lowercase()], _edit(case)),
        ([predicate, _tag(value), words.str.replace_all(r"\s", "")], _edit(pl.lit("respaced"))),
    ]
    parts = []
    for same, edit in readings:
        paired, lost, gained = _pair(lost, gained, same)
        parts.append(paired.select(edit))
    return Edits(pl.concat([*parts, _others(lost, gained)]), properties)


def _lost_and_gained(found: Comparison, ignore: Collection[str]) -> tuple[pl.DataFrame, pl.DataFrame]:
    """resource, predicate, o. A blank node's label stands for all that it holds."""
    edited = found.changes.filter(pl.col("type").is_in(["updated", "renewed"]), ~pl.col("follows_move"))
    moves = found.pairs.filter(status=Status.ACCEPTED).unique("old", keep="first")
    counted = ~pl.col("p").is_in(list(ignore))
    own, axiom = pl.col("s") == pl.col("owner"), pl.col("p") == ANNOTATED_SOURCE
    before, after = (
        rewritten(side.filter(pl.col("owner").is_in(edited[end].implode()), counted).collect(), moves)
        .filter(counted, own | axiom)
        .select(
            resource="owner",
            predicate=pl.when(own).then("p").otherwise(pl.lit(AXIOM)),
            o=pl.when(own).then("o").otherwise("s"),
        )
        for side, end in ((found.difference.removed, "old"), (found.difference.added, "new"))
    )
    return before.join(after, on=before.columns, how="anti"), after.join(before, on=after.columns, how="anti")


def _tag(term: pl.Expr) -> pl.Expr:
    return term.str.extract(r'"([^"]*)$')


def _capitals(term: pl.Expr) -> pl.Expr:
    return text(term).str.count_matches(r"\p{Lu}")


def _edit(kind: pl.Expr, before: pl.Expr | None = None, after: pl.Expr | None = None) -> list[pl.Expr]:
    values = {"before": before, "after": after}
    named = [
        (pl.lit(None, pl.String) if value is None else value).alias(end) for end, value in values.items()
    ]
    return [pl.col("resource"), kind.alias("kind"), pl.col("predicate"), *named]


def _pair(
    lost: pl.DataFrame, gained: pl.DataFrame, same: list[pl.Expr]
) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    """Values of one resource that agree in `same`, paired off in order, and what is left of each side."""
    on = ["resource", "same", "turn"]
    left, right = (
        side.sort("predicate", "o")
        .with_columns(same=pl.concat_str(same, separator=" "))
        .with_columns(turn=pl.int_range(pl.len()).over("resource", "same"))
        for side in (lost, gained)
    )
    return (
        left.join(right, on=on, suffix="_new"),
        left.join(right, on=on, how="anti").select(lost.columns),
        right.join(left, on=on, how="anti").select(gained.columns),
    )


def _others(lost: pl.DataFrame, gained: pl.DataFrame) -> pl.DataFrame:
    """Each property once for any values and, where it has at most one a side, once more with them."""
    on = ["resource", "predicate"]
    left, right = (side.group_by(on).agg(pl.col("o").first(), size=pl.len()) for side in (lost, gained))
    both = left.join(right, on=on, how="full", coalesce=True, suffix="_new")
    was, now = pl.col("o"), pl.col("o_new")
    kind = (
        pl.when(was.is_null())
        .then(pl.lit("added"))
        .when(now.is_null())
        .then(pl.lit("removed"))
        .otherwise(pl.lit("changed"))
    )
    single = both.filter(
        pl.max_horizontal("size", "size_new") == 1, *(~is_blank(end).fill_null(False) for end in (was, now))
    )
    return pl.concat([both.select(_edit(kind)), single.select(_edit(kind, was, now))])


def _repeated(single: pl.DataFrame) -> pl.DataFrame:
    size, family = pl.col("resources").list.len(), ["kind", "predicate"]
    valued = pl.col("kind").is_in(["added", "removed", "changed"]) & pl.any_horizontal(
        pl.col("before", "after").is_not_null()
    )
    groups = (
        single.group_by(EDIT)
        .agg(resources=pl.col("resource").unique().sort())
        .filter(size >= REPEATED)
        .filter(~valued | (size >= COMMON_VALUES * size.max().over(family)))
        # Where all agree on the values, the edit with its values says everything.
        .filter(valued | (size > pl.when(valued).then(size).otherwise(0).max().over(family)))
        .sort(size, *EDIT, descending=[True, False, False, False, False])
    )
    # Keys go into URLs, so they must outlast decisions and reruns.
    keys = [hashlib.sha256(repr(edit).encode()).hexdigest()[:12] for edit in groups.select(EDIT).iter_rows()]
    return groups.insert_column(0, pl.Series("key", keys, pl.String))
