"""What is said of each resource: its values, those of its blank nodes and satellites, and who names it."""

import numpy as np
import polars as pl

from evolution.moves.wording import short
from linking.candidates.ranking import WORD
from triples.describe import LABEL_NAMES
from triples.terms import is_blank, is_iri, is_literal, language, local_name

# How a fact belongs to its resource, as a pattern for the property's name.
OWN, NESTED, INCOMING, USE = "{}", "{} (nested)", "{} (incoming)", "Used as a property of"

SMALL = 5_000  # so many new resources are all compared
RARE = 100  # a value that more new resources have proposes none of them
PROPOSED, SHORTLIST = 30, 3  # for each old resource: by its rare values, and then by all of them


def facts(triples: pl.LazyFrame, resources: pl.Series, satellites: pl.DataFrame) -> pl.LazyFrame:
    """resource, p, role and o. `triples` is a side of the difference."""
    wanted = resources.implode()
    s, p, o, owner = pl.col("s"), pl.col("p"), pl.col("o"), pl.col("owner")
    role = pl.when(is_blank(s)).then(pl.lit(NESTED)).otherwise(pl.lit(OWN))
    triples = triples.filter(~is_blank(o), owner.is_not_null()).with_columns(role=role)
    if satellites.height:
        own, theirs = satellites["resource"], satellites["owner"]
        through = owner.replace_strict(own, "{} (of " + satellites["suffix"] + ")", default=pl.col("role"))
        triples = triples.with_columns(pl.col("owner", "o").replace(own, theirs), role=through)
    triples = triples.filter(o != owner)
    return pl.concat(
        [
            triples.filter(owner.is_in(wanted)).select(resource=owner, p=p, role="role", o=o),
            triples.filter(is_iri(o), o.is_in(wanted)).select(
                resource=o, p=p, role=pl.lit(INCOMING), o=owner
            ),
            triples.filter(p.is_in(wanted)).select(resource=p, p=pl.lit(""), role=pl.lit(USE), o=owner),
        ]
    )


def with_features(facts: pl.DataFrame) -> pl.DataFrame:
    """The facts with the readable name of their `feature`. Each language but English makes its own."""
    tag = language(pl.col("o")).str.extract("^([a-z]+)").replace("en", None).fill_null("")
    facts = facts.with_columns(tag=tag)
    kinds = facts.select("p", "role", "tag").unique()
    names = [role.replace("{}", short(p) + (f"@{tag}" if tag else "")) for p, role, tag in kinds.iter_rows()]
    named = kinds.with_columns(feature=pl.Series(names, dtype=pl.String))
    return facts.join(named, on=["p", "role", "tag"]).select("resource", "feature", "o").unique()


def shortlist(before: pl.LazyFrame, after: pl.LazyFrame, appeared: pl.Series, vanished: int) -> pl.Series:
    """The new resources worth a closer look: for each old one, those that share its rarest values."""
    if len(appeared) <= max(SMALL, SHORTLIST * vanished):
        return appeared
    asked = _keys(before).unique().collect()
    held = _keys(after).filter(pl.col("key").is_in(asked["key"].implode())).rename({"id": "new"}).collect()
    # Whole numbers add up alike in any order.
    rarity = (100 * (len(appeared) / pl.col("len")).log()).cast(pl.Int64)
    asked = asked.join(held.group_by("key").len(), on="key").with_columns(rarity=rarity)
    proposed = _best(asked.filter(pl.col("len") <= RARE).join(held, on="key"), PROPOSED)
    held = held.filter(pl.col("new").is_in(proposed["new"].implode()))
    best = _best(proposed.join(asked, on="id").join(held, on=["new", "key"], how="semi"), SHORTLIST)
    return appeared.filter(appeared.hash().is_in(best["new"].implode()))


def _best(shared: pl.DataFrame, count: int) -> pl.DataFrame:
    totals = shared.group_by("id", "new").agg(pl.col("rarity").sum())
    return totals.group_by("id").agg(pl.col("new").top_k_by(["rarity", "new"], count)).explode("new")


def _keys(facts: pl.LazyFrame) -> pl.LazyFrame:
    """Hashes of each resource, and of its whole values, the words of its labels, and its IRI's name."""
    o, resource = pl.col("o"), pl.col("resource")
    stated = facts.select("resource", "p", "o").collect().lazy()
    predicates = stated.select(pl.col("p").unique()).collect()
    labels = predicates.filter(local_name(pl.col("p")).str.to_lowercase().is_in(LABEL_NAMES))["p"]
    value = o.str.strip_prefix('"').str.splitn('"', 2).struct[0]
    words = stated.filter(pl.col("p").is_in(labels.implode()), is_literal(o)).select(
        "resource", key=value.str.to_lowercase().str.extract_all(WORD)
    )
    names = stated.select(resource.unique()).with_columns(key=resource.str.replace(r"^.*[/#:]", ""))
    parts = [stated.select("resource", key=value), words.explode("key"), names]
    return pl.concat(part.drop_nulls().select(id=resource.hash(), key=pl.col("key").hash()) for part in parts)


def thin(before: pl.DataFrame, old: pl.LazyFrame) -> pl.Series:
    """The resources whose values, even together, are too common to single one out of the old version."""
    everything = old.select(pl.col("s").n_unique()).collect().item()
    holders = old.filter(pl.col("o").is_in(before["o"].unique().implode())).group_by("o").len().collect()
    share = pl.when(pl.col("role").is_in([INCOMING, USE])).then(1).otherwise("len").fill_null(1) / everything
    told = before.join(holders, on="o", how="left").group_by("resource").agg(told=-share.log().sum())
    return told.filter(pl.col("told") < np.log(max(everything, 1) / 2))["resource"]
