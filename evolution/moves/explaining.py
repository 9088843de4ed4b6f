"""The evidence for each pair, and what the matcher learned, in a curator's words."""

import numpy as np
import polars as pl

from evolution.matching import EVIDENCE, PAIR
from evolution.moves.names import respelled
from evolution.moves.rounds import Outcome, Pool, named
from evolution.moves.tokens import NAME, REWRITE, SAME_NAME, WORDS, iri_name
from evolution.moves.vectors import compare_pairs, cosines
from evolution.moves.weights import PRIOR, weigh
from evolution.moves.wording import SHOWN, readable
from triples.terms import unbracket

# The features that are no property of the data.
NOTES = {
    WORDS: "under any property",
    SAME_NAME: "in any language or spelling",
    REWRITE: "as in the sure matches",
}


def evidence(pairs: pl.DataFrame, outcome: Outcome, old: Pool, new: Pool) -> pl.DataFrame:
    vectors = outcome.vectors
    compared = compare_pairs(vectors, pairs, respelled(cosines(vectors, pairs), pairs, *outcome.names))
    weight = weigh(compared, outcome.weights).tocoo()
    if not weight.nnz:
        return pl.DataFrame(schema=EVIDENCE)
    feature, share = pl.col("feature"), pl.col("weight")
    notes = {name: f"was {was}" for was, name in vectors.renamed.items()} | NOTES
    rows = (
        pairs.select(PAIR)[weight.row]
        .with_columns(
            feature=pl.Series(vectors.features).gather(weight.col),
            score=compared.scores[weight.row, weight.col],
            weight=weight.data,
            stable=outcome.weights.stable[weight.col],
        )
        # A property with both texts and IRIs was scored once for each.
        .group_by(*PAIR, "feature")
        .agg(pl.col("stable").all(), share.sum(), score=(pl.col("score") * share).sum() / share.sum())
        .join(_values(old, pairs["old"], "old", vectors.renamed), on=["old", "feature"], how="left")
        .join(_values(new, pairs["new"], "new", {}), on=["new", "feature"], how="left")
        .with_columns(
            pl.col("old_values", "new_values").fill_null([]),
            note=feature.replace_strict(notes, default=pl.when("stable").then(pl.lit("stable"))).fill_null(
                ""
            ),
        )
    )
    return named(rows, old, new).select(EVIDENCE.names())


def _values(pool: Pool, ids: pl.Series, end: str, renamed: dict[str, str]) -> pl.DataFrame:
    wanted = pl.col("id").cast(pl.Int64).is_in(ids.implode())
    o = pl.col("o")
    stated = pool.facts.filter(wanted).with_columns(o=readable(o))
    iris = pool.resources.to_frame("o").with_row_index("id")
    parts = [
        stated.select("id", pl.col("feature").replace(renamed), o),
        stated.filter("naming").select("id", feature=pl.lit(SAME_NAME), o=o).unique(),
        iris.select("id", feature=pl.lit(NAME), o=iri_name(o)).filter(wanted),
        iris.filter(wanted).select("id", feature=pl.lit(REWRITE), o=unbracket(o)),
    ]
    return (
        pl.concat(parts)
        .sort("o")
        .group_by(pl.col("id").cast(pl.Int64).alias(end), "feature")
        .agg(pl.col("o").head(SHOWN).alias(f"{end}_values"))
    )


def lessons(outcome: Outcome) -> list[str]:
    """The properties that were renamed, those that are stable, and those that are not."""
    weights, features = outcome.weights, outcome.vectors.features
    seen = {name for name, count in zip(features, weights.seen, strict=True) if count}
    renamed = [
        f"“{was}” became “{now}”." for was, now in sorted(outcome.vectors.renamed.items()) if now in seen
    ]
    stable, changing = [], []
    for at in np.argsort(-weights.seen, kind="stable"):
        if features[at] in NOTES or weights.seen[at] < PRIOR:
            continue
        tally = f"the same in {int(weights.same[at]):,} of {int(weights.seen[at]):,} sure matches"
        if weights.stable[at]:
            stable.append(f"“{features[at]}” is stable: {tally}.")
        elif weights.same[at] * 2 < weights.seen[at]:
            changing.append(f"“{features[at]}” often changes, so it counts for less: {tally}.")
    return [*renamed[:SHOWN], *stable[:SHOWN], *changing[:SHOWN]]
