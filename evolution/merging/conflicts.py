"""Naming conflicts by the paper's seven cases, and settling them."""

from dataclasses import dataclass

import polars as pl

from evolution.merging.clashes import clashes, kinds, rival_rewrites
from evolution.merging.functions import Context, function_of, resolve
from evolution.merging.policy import Policy
from evolution.merging.schema import Schema
from evolution.merging.sides import (
    COMBINED,
    IN_BASE,
    IN_SOURCE,
    IN_TARGET,
    SOURCE_ADDED,
    SOURCE_REMOVED,
    TARGET_ADDED,
    TARGET_REMOVED,
)
from triples.terms import SPO, is_blank
from triples.verdicts import Verdict

SP, GROUP, O = ["s", "p"], ["s", "p", "tag"], pl.col("o")  # noqa: E741

CASES = {
    "I": "The source added a value, and the target removed one.",
    "II": "The source changed a value that the target removed.",
    "III": "The target changed a value that the source removed.",
    "IV": "A value was added beside another.",
    "V": "Both sides changed the same value.",
    "VI": "The target replaced the value that the source added.",
    "VII": "The source replaced the value that the target added.",
}

_source_adds, _target_adds = SOURCE_ADDED.any(), TARGET_ADDED.any()
_both_removed = (SOURCE_REMOVED & TARGET_REMOVED).any()
VETOED = (SOURCE_ADDED & TARGET_REMOVED).any()
CASE = (
    pl.when(VETOED & _target_adds)
    .then(pl.lit("VI"))
    .when((SOURCE_REMOVED & TARGET_ADDED).any() & _source_adds)
    .then(pl.lit("VII"))
    .when(_both_removed & _source_adds & _target_adds)
    .then(pl.lit("V"))
    .when(_both_removed & _source_adds)
    .then(pl.lit("II"))
    .when(_both_removed & _target_adds)
    .then(pl.lit("III"))
    .when(_source_adds & ~_target_adds & TARGET_REMOVED.any())
    .then(pl.lit("I"))
    .otherwise(pl.lit("IV"))
)


@dataclass(frozen=True)
class Settlement:
    conflicts: pl.DataFrame  # see `Merge.conflicts`
    losers: pl.DataFrame  # s, p, o and reason
    computed: pl.DataFrame  # s, p and o: values that neither side had


def settle(
    units: pl.DataFrame, schema: Schema, policy: Policy, context: Context, answers: pl.DataFrame
) -> Settlement:
    """`units` are the rows of every resource and property that changed, under strategy III or IV."""
    combined = units.filter(COMBINED)
    replaced = units.filter(is_blank(O), SOURCE_REMOVED, TARGET_REMOVED)
    pairs = pl.concat([clashes(combined, schema, policy), rival_rewrites(combined, replaced)])
    pairs = pairs.unique([*GROUP, "o", "o_right"], keep="first", maintain_order=True)
    found = pairs.unique(GROUP, keep="first").select(*GROUP, "kind").sort(GROUP).with_row_index("conflict")
    pairs = pairs.drop("kind").join(found, on=GROUP)
    values = pairs.select("conflict", *SPO).unique().join(combined, on=SPO).sort("conflict", "o")

    answered = _answered(values.filter(strategy=4), answers)
    left = values.filter(pl.col("strategy") == 4, ~pl.col("conflict").is_in(answered["conflict"].implode()))
    resolved = resolve(left.select("conflict", *SPO, IN_BASE, IN_SOURCE, IN_TARGET), policy, context)
    chosen = pl.concat([resolved.select("conflict", "o"), answered.drop_nulls()], how="vertical_relaxed")
    chosen = chosen.cast({"conflict": pl.UInt32})

    # A value that clashes with no winner stays: an athlete is still one when "person" beats "company".
    winners = chosen.join(values, on=["conflict", "o"], how="semi")
    beaten = pairs.join(winners, left_on=["conflict", "o_right"], right_on=["conflict", "o"], how="semi")
    spared = values.join(winners, on="conflict", how="semi").join(beaten, on=["conflict", "o"], how="anti")
    kept = pl.concat([chosen, _compatible(spared, pairs)]).unique()

    functions = {predicate: function_of(policy, predicate) for predicate in found["p"].unique()}
    function = pl.col("p").replace_strict(functions, default=None, return_dtype=pl.String)
    by_person = pl.col("conflict").is_in(answered["conflict"].implode())
    is_open = (pl.col("strategy") == 4) & (function == "ask") & ~by_person
    resolution = (
        pl.when(pl.col("strategy") == 3)
        .then(pl.lit("strategy III drops conflicting values"))
        .when(by_person)
        .then(pl.lit("a reviewer decided"))
        .when(is_open)
        .then(pl.lit("awaits a reviewer"))
        .otherwise("resolved by " + function)
    )
    outcome = (
        found.join(
            values.group_by("conflict").agg(pl.col("strategy").first(), values=O.sort()), on="conflict"
        )
        .join(kept.group_by("conflict").agg(result=O.sort()), on="conflict", how="left")
        .with_columns(pl.col("result").fill_null([]), clash=True, open=is_open, resolution=resolution)
    )
    closed = outcome.filter(~pl.col("open"))
    losers = values.join(kept, on=["conflict", "o"], how="anti").join(
        closed.select("conflict", "resolution"), on="conflict"
    )
    return Settlement(
        _listed(outcome, units, kinds(schema, policy)),
        losers.select(*SPO, reason="conflict: " + pl.col("resolution")),
        chosen.join(closed, on="conflict").select(SPO).join(combined, on=SPO, how="anti"),
    )


def _answered(values: pl.DataFrame, answers: pl.DataFrame) -> pl.DataFrame:
    """conflict and o: the value accepted last or, if every value was rejected, null."""
    told = values.join(answers.with_row_index("order").unique(SPO, keep="last"), on=SPO, how="left")
    accepted, rejected = (pl.col("decision").eq_missing(word) for word in (Verdict.ACCEPT, Verdict.REJECT))
    # Rejecting all values but one chooses that one.
    remaining = pl.when((~rejected).sum() == 1).then(O.filter(~rejected).first())
    return (
        told.sort("order")
        .group_by("conflict")
        .agg(o=pl.coalesce(O.filter(accepted).last(), remaining), none=rejected.all())
        .filter(O.is_not_null() | pl.col("none"))
        .select("conflict", "o")
    )


def _compatible(spared: pl.DataFrame, pairs: pl.DataFrame) -> pl.DataFrame:
    """Of spared values that clash with each other, the first."""
    both = pairs.join(spared, on=["conflict", "o"], how="semi").join(
        spared, left_on=["conflict", "o_right"], right_on=["conflict", "o"], how="semi"
    )
    return spared.join(both.filter(pl.col("o_right") < O), on=["conflict", "o"], how="anti").select(
        "conflict", "o"
    )


def _listed(outcome: pl.DataFrame, units: pl.DataFrame, judged: dict[str, str]) -> pl.DataFrame:
    """The clashes, and after them the cases in which both sides met but nothing is left to choose."""
    touched_by_both = (SOURCE_ADDED | SOURCE_REMOVED).any().over(SP) & (
        TARGET_ADDED | TARGET_REMOVED
    ).any().over(SP)
    relevant = units.filter(touched_by_both | pl.struct(SP).is_in(outcome.select(SP).to_struct().implode()))
    sides = relevant.group_by(SP).agg(
        case=CASE,
        vetoed=VETOED,
        base=O.filter(IN_BASE).sort(),
        source=O.filter(IN_SOURCE).sort(),
        target=O.filter(IN_TARGET).sort(),
        combined=O.filter(COMBINED).sort(),
    )
    kind = pl.col("p").replace_strict(judged, default="multiple", return_dtype=pl.String)
    straightforward = pl.col("case").is_in(["I", "II", "III"]) & kind.is_in(["single", "label"])
    words = pl.when("vetoed").then(pl.lit("the target's deletion beats the source's addition"))
    settled = (
        sides.join(outcome, on=SP, how="anti")
        .filter(pl.col("vetoed") | straightforward)
        .sort(SP)
        .with_columns(
            kind=kind,
            clash=False,
            open=False,
            values=pl.col("combined").list.head(0),
            result="combined",
            resolution=words.otherwise(pl.lit("the new value stays")),
        )
    )
    columns = [
        *SP,
        "case",
        "kind",
        "clash",
        "base",
        "source",
        "target",
        "values",
        "result",
        "resolution",
        "open",
    ]
    clashing = outcome.join(sides, on=SP).sort("conflict")
    return pl.concat([clashing.select(columns), settled.select(columns)]).with_row_index("conflict")
