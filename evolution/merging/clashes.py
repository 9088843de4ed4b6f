"""Which values of one resource and property cannot stand together."""

import numpy as np
import polars as pl
from rapidfuzz.distance import Levenshtein
from rapidfuzz.process import cpdist

from evolution.merging.policy import Policy
from evolution.merging.schema import Schema
from triples.terms import RDFS, SKOS, TYPE, XSD, is_blank, is_literal, language, text

LABELS = [f"<{RDFS}label>", f"<{SKOS}prefLabel>"]
O, OTHER, KIND = pl.col("o"), pl.col("o_right"), pl.col("kind")  # noqa: E741
_NUMBERS = (
    "decimal|integer|double|float|long|int|short|byte|(?:non)?(?:[pP]ositive|[nN]egative)Integer|unsigned\\w+"
)


def kinds(schema: Schema, policy: Policy) -> dict[str, str]:
    """How each predicate that can have conflicts is judged: as single, label, or class."""
    found = {TYPE: "class"} | dict.fromkeys(LABELS, "label") | dict.fromkeys(schema.functional, "single")
    found |= {predicate: each.kind for predicate, each in policy.predicates.items() if each.kind}
    return {predicate: kind for predicate, kind in found.items() if kind != "multiple"}


def by_value(term: pl.Expr) -> pl.Expr:
    """A key that is equal for spellings of one value, such as `01`, `1` and `1.0`."""
    lexical = term.str.extract(r'^"\s*([^"\s]*)\s*"\^\^')

    def typed(names: str) -> pl.Expr:
        return term.str.contains(rf"\^\^<{XSD}(?:{names})>$")

    # By the digits where there is no exponent, since a float cannot tell two long integers apart.
    plain = pl.when(lexical.str.contains("[eE]")).then(lexical.cast(pl.Float64, strict=False).cast(pl.String))
    digits = (
        pl.coalesce(plain, lexical)
        .str.strip_prefix("+")
        .str.replace(r"(\.\d*?)0*$", "$1")
        .str.strip_suffix(".")
    )
    number = digits.str.replace(r"^(-?)0*", "$1").replace(["", "-"], "0")
    moment = lexical.str.replace("Z$", "+00:00").str.to_datetime("%Y-%m-%dT%H:%M:%S%.f%:z", strict=False)
    key = (
        pl.when(typed(_NUMBERS))
        .then("number " + number)
        .when(typed("boolean"))
        .then("boolean " + lexical.replace({"1": "true", "0": "false"}))
        .when(typed("dateTime|dateTimeStamp"))
        .then("moment " + moment.dt.epoch("us").cast(pl.String))
    )
    return pl.coalesce(key, term)


def clashes(values: pl.DataFrame, schema: Schema, policy: Policy) -> pl.DataFrame:
    """s, p, `tag` (the language), kind, o and o_right: every two values that clash, in both orders.

    `values` has s, p, o, in_base, in_source and in_target. Values that stood together in the base are left
    in peace, and so are labels that one side chose to have together.
    """
    judged = values.with_columns(
        kind=pl.col("p").replace_strict(kinds(schema, policy), default=None), tag=language(O).fill_null("")
    )
    group = ["s", "p", "tag"]
    judged = judged.drop_nulls("kind").filter((pl.len() > 1).over(group)).with_columns(key=by_value(O))
    identities = schema.identities() if (judged["kind"] == "single").any() else None
    if identities is not None:
        judged = judged.with_columns(pl.col("key").replace(identities["term"], identities["identity"]))
    pairs = judged.join(judged, on=[*group, "kind"]).filter(
        O != OTHER, ~(pl.col("in_base") & pl.col("in_base_right"))
    )

    def among(listed: pl.DataFrame) -> pl.Expr:
        return pl.struct(s="o", o="o_right").is_in(listed.to_struct().implode())

    single = pairs.filter(
        KIND == "single", (pl.col("key") != pl.col("key_right")) | among(schema.different())
    )
    types = pairs.filter(KIND == "class")
    types = types.filter(among(schema.disjoint(types["o"].unique())))
    together = pl.any_horizontal(
        pl.col(side) & pl.col(f"{side}_right") for side in ("in_source", "in_target")
    )
    labels = _alike(pairs.filter(KIND == "label", is_literal(O), is_literal(OTHER), ~together), policy)
    return pl.concat([single, types, labels]).select(*group, "kind", "o", "o_right")


def _alike(pairs: pl.DataFrame, policy: Policy) -> pl.DataFrame:
    """Labels so similar that they are two spellings of one."""
    if pairs.is_empty():
        return pairs
    own = {
        predicate: each.threshold
        for predicate, each in policy.predicates.items()
        if each.threshold is not None
    }
    left, right = pairs.select(text(O), text(OTHER))
    similarity = cpdist(
        left.to_list(), right.to_list(), scorer=Levenshtein.normalized_similarity, dtype=np.float64
    )
    needed = pl.col("p").replace_strict(own, default=policy.label_threshold, return_dtype=pl.Float64)
    return pairs.filter(pl.lit(pl.Series(similarity)) >= needed - 1e-9)


def rival_rewrites(values: pl.DataFrame, replaced: pl.DataFrame) -> pl.DataFrame:
    """As `clashes`, for blank-node descriptions that both sides rewrote, each in its own way.

    `replaced` has the s and p of those that both removed. Keeping both would double the description.
    """
    fresh = values.filter(is_blank(O), ~pl.col("in_base")).join(replaced, on=["s", "p"], how="semi")
    ours, theirs = fresh.filter(~pl.col("in_source")), fresh.filter(~pl.col("in_target"))
    pairs = pl.concat([ours.join(theirs, on=["s", "p"]), theirs.join(ours, on=["s", "p"])])
    return pairs.select("s", "p", tag=pl.lit(""), kind=pl.lit("description"), o="o", o_right="o_right")
