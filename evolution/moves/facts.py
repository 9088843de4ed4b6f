"""What is said of each resource: its values, those of its blank nodes and satellites, and who names it."""

import polars as pl

from evolution.moves.wording import short
from triples.naming import is_main_name, is_other_name
from triples.storing import together
from triples.terms import is_blank, is_iri, is_literal, language

# How a fact belongs to its resource, as a pattern for the property's name.
OWN, NESTED, INCOMING, USE = "{}", "{} (nested)", "{} (incoming)", "Used as a property of"


def facts(
    triples: pl.LazyFrame, properties: pl.Series, resources: pl.Series, satellites: pl.DataFrame
) -> pl.DataFrame:
    """resource, p, role and o. `triples` is a side of the difference, and `properties` its `predicates`."""
    wanted = pl.col("resource").is_in(resources.implode())
    # Filtered strings are views, which would keep all the text that was read around them.
    copied = pl.all() + ""
    return together(
        part.filter(wanted).select(copied) for part in said(triples, properties, resources, satellites)
    )


def said(
    triples: pl.LazyFrame, properties: pl.Series, resources: pl.Series, satellites: pl.DataFrame
) -> list[pl.LazyFrame]:
    """The facts of these resources, and of others too: as owner, as object and as predicate."""
    s, p, o, owner = pl.col("s"), pl.col("p"), pl.col("o"), pl.col("owner")
    used = resources.filter(resources.is_in(properties.implode()))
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


def predicates(triples: pl.LazyFrame) -> pl.Series:
    return triples.select(pl.col("p").unique()).collect().to_series()


def with_features(facts: pl.DataFrame) -> pl.DataFrame:
    """The facts with the readable name of their `feature`, and whether they are `naming` their resource.

    Each language but English makes its own feature.
    """
    tag = language(pl.col("o")).str.extract("^([a-z]+)").replace("en", None).fill_null("")
    facts = facts.with_columns(tag=tag)
    kinds = facts.select("p", "role", "tag").unique()
    names = [role.replace("{}", short(p) + (f"@{tag}" if tag else "")) for p, role, tag in kinds.iter_rows()]
    naming = [p for p in kinds["p"].unique() if is_main_name(p) or is_other_name(p)]
    named = kinds.with_columns(feature=pl.Series(names, dtype=pl.String))
    return (
        facts.join(named, on=["p", "role", "tag"])
        .with_columns(naming=pl.col("p").is_in(naming) & (pl.col("role") == OWN) & is_literal(pl.col("o")))
        .drop("p", "role", "tag")
        .unique(["resource", "feature", "o", "naming"])
    )


def with_holders(before: pl.DataFrame, old: pl.LazyFrame) -> tuple[pl.DataFrame, int]:
    """The facts with the number of `holders` of their value in the old version, and that version's size."""
    held = old.filter(pl.col("o").is_in(before["o"].unique().implode()))
    subjects, counts = pl.collect_all([old.select(pl.col("s").hash().n_unique()), held.group_by("o").len()])
    holders = pl.when(pl.col("role").is_in([INCOMING, USE])).then(1).otherwise("len").fill_null(1)
    counted = before.join(counts, on="o", how="left").with_columns(holders=holders).drop("len")
    return counted, max(subjects.item(), 1)


def bystanders(old: pl.LazyFrame, vanished: pl.Series, size: int, wanted: int) -> pl.DataFrame:
    """The literal facts of about `wanted` resources that stay, out of an old version of this size."""
    s = pl.col("s")
    sample = old.filter(s.hash() % size < wanted) if wanted > 0 else old.clear()
    sample = sample.filter(is_iri(s), is_literal(pl.col("o")), ~s.is_in(vanished.implode()))
    return sample.select(resource=s, p="p", role=pl.lit(OWN), o="o").collect()
