"""The publisher's word: replacement links and redirects, followed to their ends."""

import polars as pl

from evolution.difference import Difference
from evolution.matching import EVIDENCE, PAIR, Matching
from evolution.moves.wording import counted, short
from triples.deprecation import CONSIDER, replacements, stubs
from triples.describe import resources
from triples.terms import unbracket
from triples.verdicts import Status

REDIRECTS = "the redirects file"


def announced(new: pl.LazyFrame, difference: Difference, redirects: pl.DataFrame | None) -> Matching:
    """The moves, merges and splits of the resources that this version drops or deprecates."""
    links = replacements(new)
    names = {p: short(p) for p in links["p"].unique()}
    links = links.select(*PAIR, source=pl.col("p").replace(names))
    if redirects is not None:
        links = pl.concat([links, redirects.select(*PAIR, source=pl.lit(REDIRECTS))])
    links = links.filter(pl.col("old") != pl.col("new")).sort(*PAIR, "source")
    leaving = difference.leaving.collect()["resource"].implode()
    described = fresh = retired = pl.Series(dtype=pl.String).implode()
    if not links.is_empty():
        described, fresh, retired = (
            table.collect()["resource"].implode()
            for table in (resources(new), difference.appeared, stubs(new))
        )
    # A resource that lives on is not replaced, whatever an outdated redirect says.
    links = links.filter(~pl.col("old").is_in(described) | pl.col("old").is_in(retired))
    proposes = pl.col("source") == names.get(CONSIDER, CONSIDER)
    ends = _follow(links.filter(pl.col("old").is_in(leaving)), links.filter(~proposes))
    # A stub may name a successor in another dataset. A redirect that leads nowhere says nothing.
    ends = ends.filter(pl.col("new").is_in(described) | (pl.col("source") != REDIRECTS))
    ends = ends.filter(~proposes | proposes.all().over("old")).unique(PAIR, keep="first", maintain_order=True)

    kind = (
        pl.when(~proposes & (pl.len().over("old") > 1))
        .then(pl.lit("split"))
        .when(pl.col("new").is_in(fresh) & (proposes | ((~proposes).sum().over("new") == 1)))
        .then(pl.lit("move"))
        .otherwise(pl.lit("merge"))
    )
    what = (
        pl.when(proposes)
        .then(pl.lit("only suggests this successor"))
        .when(kind="split")
        .then(pl.format("split it into {} resources", pl.len().over("old")))
        .when(kind="merge")
        .then(pl.lit("merged it into this resource"))
        .otherwise(pl.lit("names this successor"))
    )
    chain = pl.when(pl.col("steps") > 1).then(pl.format(", in {} steps", "steps")).otherwise(pl.lit(""))
    ends = ends.with_columns(kind=kind).with_columns(
        confidence=pl.when(proposes).then(0.5).otherwise(1.0),
        status=pl.when(proposes).then(pl.lit(Status.REVIEW)).otherwise(pl.lit(Status.ACCEPTED)),
        reason=pl.format("The publisher {} ({}{}).", what, "source", chain),
    )
    evidence = ends.select(
        *PAIR,
        feature=pl.lit("The publisher’s word"),
        old_values=pl.concat_list(unbracket(pl.col("old"))),
        new_values=pl.concat_list(unbracket(pl.col("new"))),
        score="confidence",
        weight=1.0,
        note="source",
    )
    pairs = ends.select(*PAIR, "confidence", "status", "reason", "kind")
    return Matching(pairs, evidence.cast(EVIDENCE).lazy(), _findings(pairs))


def _follow(first: pl.DataFrame, links: pl.DataFrame) -> pl.DataFrame:
    """Where the chains that start with `first` end, and in how many steps. A circle has no end."""
    onward = links.select(new="old", next="new").unique(maintain_order=True)
    key = [*PAIR, "source"]
    reached = frontier = first.with_columns(steps=1)
    while not frontier.is_empty():
        frontier = (
            frontier.join(onward, on="new")
            .select("old", new="next", source="source", steps=pl.col("steps") + 1)
            .unique(key)
            .join(reached, on=key, how="anti")
        )
        reached = pl.concat([reached, frontier])
    return reached.join(onward, on="new", how="anti").sort(*PAIR, "steps", "source")


def _findings(pairs: pl.DataFrame) -> tuple[str, ...]:
    counts = pairs.filter(status=Status.ACCEPTED).group_by("kind").agg(pl.col("old").n_unique()).sort("kind")
    told = ", ".join(counted(number, kind) for kind, number in counts.iter_rows())
    return (f"The publisher announced {told}.",) if told else ()
