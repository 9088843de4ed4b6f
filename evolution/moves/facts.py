"""What is said of each resource: its values, those of its blank nodes and satellites, and who names it."""

from collections.abc import Iterable

import numpy as np
import polars as pl

from evolution.moves.wording import short
from triples.describe import LABEL_NAMES
from triples.terms import is_blank, is_iri, is_literal, language, local_name

# How a fact belongs to its resource, as a pattern for the property's name.
OWN, NESTED, INCOMING, USE = "{}", "{} (nested)", "{} (incoming)", "Used as a property of"

NOT_IN_A_WORD = r"[^\p{L}\p{M}\p{N} ]"

SMALL = 5_000  # so many new resources are all compared
RARE = 100  # a value that more new resources have proposes none of them
PROPOSED, SHORTLIST = 30, 3  # for each old resource: by its rare values, and then by all of them


def facts(triples: pl.LazyFrame, resources: pl.Series, satellites: pl.DataFrame) -> pl.DataFrame:
    """resource, p, role and o. `triples` is a side of the difference."""
    wanted = pl.col("resource").is_in(resources.implode())
    return _together(part.filter(wanted) for part in _said(triples, resources, satellites))


def _said(triples: pl.LazyFrame, resources: pl.Series, satellites: pl.DataFrame) -> list[pl.LazyFrame]:
    """The facts of these resources, and of others too: as owner, as object and as predicate."""
    s, p, o, owner = pl.col("s"), pl.col("p"), pl.col("o"), pl.col("owner")
    used = resources.filter(resources.is_in(_predicates(triples).implode()))
    role = pl.when(is_blank(s)).then(pl.lit(NESTED)).otherwise(pl.lit(OWN))
    triples = triples.filter(~is_blank(o), owner.is_not_null()).with_columns(role=role)
    if satellites.height:
        own, theirs = satellites["resource"], satellites["owner"]
        through = owner.replace_strict(own, "{} (of " + satellites["suffix"] + ")", default=pl.col("role"))
        triples = triples.with_columns(pl.col("owner", "o").replace(own, theirs), role=through)
    triples = triples.filter(o != owner).cache()
    uses = triples.filter(p.is_in(used.implode())) if len(used) else triples.clear()
    return [
        triples.select(resource=owner, p=p, role="role", o=o),
        triples.filter(is_iri(o)).select(resource=o, p=p, role=pl.lit(INCOMING), o=owner),
        uses.select(resource=p, p=pl.lit(""), role=pl.lit(USE), o=owner),
    ]


def _together(parts: Iterable[pl.LazyFrame]) -> pl.DataFrame:
    """A lazy `concat` reads its parts in turn, and keeps their common source in memory meanwhile."""
    return pl.concat(pl.collect_all(parts))


def _predicates(triples: pl.LazyFrame) -> pl.Series:
    return triples.select(pl.col("p").unique()).collect().to_series()


def with_features(facts: pl.DataFrame) -> pl.DataFrame:
    """The facts with the readable name of their `feature`. Each language but English makes its own."""
    tag = language(pl.col("o")).str.extract("^([a-z]+)").replace("en", None).fill_null("")
    facts = facts.with_columns(tag=tag)
    kinds = facts.select("p", "role", "tag").unique()
    names = [role.replace("{}", short(p) + (f"@{tag}" if tag else "")) for p, role, tag in kinds.iter_rows()]
    named = kinds.with_columns(feature=pl.Series(names, dtype=pl.String))
    return facts.join(named, on=["p", "role", "tag"]).select("resource", "feature", "o").unique()


def shortlist(
    before: pl.DataFrame, added: pl.LazyFrame, satellites: pl.DataFrame, appeared: pl.Series, vanished: int
) -> pl.Series:
    """The new resources worth a closer look: for each old one, those that share its rarest values."""
    if len(appeared) <= max(SMALL, SHORTLIST * vanished):
        return appeared
    asked = _together(_keys([before.lazy()], before["resource"].unique(), before["p"].unique())).unique()
    ids, sought = appeared.hash(), pl.col("key").is_in(asked["key"].unique().implode())
    keys = _keys(_said(added, appeared, satellites), appeared, _predicates(added))
    held = _together(part.filter(sought) for part in keys)
    held = held.filter(pl.col("id").is_in(ids.implode())).rename({"id": "new"})
    # Whole numbers add up alike in any order.
    rarity = (100 * (len(appeared) / pl.col("len")).log()).cast(pl.Int64)
    asked = asked.join(held.group_by("key").len(), on="key").with_columns(rarity=rarity)
    proposed = _best(held.lazy().join(asked.lazy().filter(pl.col("len") <= RARE), on="key"), PROPOSED)
    held = held.filter(pl.col("new").is_in(proposed["new"].implode()))
    holding = pl.col("new").hash() ^ pl.col("key")
    shared = proposed.lazy().join(asked.lazy(), on="id").join(held.lazy(), on=holding, how="semi")
    return appeared.filter(ids.is_in(_best(shared, SHORTLIST)["new"].implode()))


def _best(shared: pl.LazyFrame, count: int) -> pl.DataFrame:
    totals = shared.group_by("id", "new").agg(pl.col("rarity").sum())
    best = totals.group_by("id").agg(pl.col("new").top_k_by(["rarity", "new"], count))
    return best.explode("new").collect()


def _keys(facts: list[pl.LazyFrame], resources: pl.Series, predicates: pl.Series) -> list[pl.LazyFrame]:
    """Hashes of each resource, and of its whole values, the words of its labels, and its IRI's name.

    Only the first table of `facts` holds literals.
    """
    own, *others = facts
    o, key, resource = pl.col("o"), pl.col("key"), pl.col("resource")
    labels = predicates.to_frame("p").filter(local_name(pl.col("p")).str.to_lowercase().is_in(LABEL_NAMES))[
        "p"
    ]
    value = o.str.strip_prefix('"').str.splitn('"', 2).struct[0]
    spaced = value.str.to_lowercase().str.replace_all(NOT_IN_A_WORD, " ")
    words = (
        own.filter(pl.col("p").is_in(labels.implode()), is_literal(o))
        .select(resource, key=spaced.str.split(" "))
        .explode("key")
        .filter(key != "")
    )
    names = resources.to_frame("resource").lazy().with_columns(key=resource.str.extract(r"[^/#:]*$", 0))
    parts = [
        own.with_columns(key=value),
        *(part.with_columns(key=o) for part in others),
        words,
        names,
    ]
    return [part.select(id=resource.hash(), key=key.hash()) for part in parts]


def thin(before: pl.DataFrame, old: pl.LazyFrame) -> pl.Series:
    """The resources whose values, even together, are too common to single one out of the old version."""
    held = old.filter(pl.col("o").is_in(before["o"].unique().implode()))
    subjects, holders = pl.collect_all([old.select(pl.col("s").hash().n_unique()), held.group_by("o").len()])
    everything = subjects.item()
    share = pl.when(pl.col("role").is_in([INCOMING, USE])).then(1).otherwise("len").fill_null(1) / everything
    told = before.join(holders, on="o", how="left").group_by("resource").agg(told=-share.log().sum())
    return told.filter(pl.col("told") < np.log(max(everything, 1) / 2))["resource"]
