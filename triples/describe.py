"""Resources and their descriptions: an IRI's triples and the blank nodes that they reach."""

from collections.abc import Sequence

import polars as pl

from triples.blanks.labelling import COMPONENT
from triples.terms import (
    HAS_BLANK,
    OWL,
    RDFS,
    SKOS,
    SPO,
    TYPE,
    Table,
    as_number,
    is_blank,
    is_iri,
    is_literal,
    language,
    local_name,
    text,
)

ANNOTATED_SOURCE = f"<{OWL}annotatedSource>"

# The resource that a triple itself ties its blank nodes to, or null.
OWNER = (
    pl.when(is_iri(pl.col("s")))
    .then("s")
    .when((pl.col("p") == ANNOTATED_SOURCE) & is_iri(pl.col("o")))
    .then("o")
)

# Best first. Any other property whose local name is one of LABEL_NAMES comes after these.
LABEL_PROPERTIES = [f"<{SKOS}prefLabel>", f"<{RDFS}label>"]
LABEL_NAMES = ["preflabel", "label", "name", "title", "preferredname", "fullname"]


def resources(triples: Table) -> pl.LazyFrame:
    """The column `resource`: every IRI that has a description."""
    return triples.lazy().select(resource=OWNER).drop_nulls().unique()


def with_owners(triples: Table) -> pl.LazyFrame:
    """Each triple once for every resource whose description holds it, with that `owner`.

    `first` marks the one owner that it is listed under. Anonymous statements have a null owner.
    The table must hold whole components.
    """
    triples = triples.lazy().select(SPO)
    blank = triples.filter(HAS_BLANK).with_columns(component=COMPONENT)
    owners = (
        blank.select("component", owner=OWNER)
        .drop_nulls()
        .unique()
        .with_columns(first=pl.col("owner") == pl.col("owner").min().over("component"))
    )
    return pl.concat(
        [
            triples.filter(~HAS_BLANK).with_columns(owner="s", first=True),
            blank.join(owners, on="component", how="left").select(
                *SPO, "owner", pl.col("first").fill_null(True)
            ),
        ]
    )


def describe(triples: Table, owners: Sequence[str]) -> pl.DataFrame:
    """The descriptions of a few resources, with the column `owner`."""
    triples, wanted = triples.lazy(), list(owners)
    own = triples.filter(OWNER.is_in(wanted)).collect()
    components = own.select(COMPONENT.drop_nulls().unique()).to_series()
    parts = [own.lazy().filter(~HAS_BLANK)]
    if not components.is_empty():
        parts.append(triples.filter(HAS_BLANK).filter(COMPONENT.is_in(components.implode())))
    return with_owners(pl.concat(parts)).filter(pl.col("owner").is_in(wanted)).drop("first").collect()


def label_properties(triples: Table) -> list[str]:
    """The properties of this data that name things, best first."""
    name = local_name(pl.col("p")).str.to_lowercase().str.replace_all(r"[_ -]|%20", "")
    named = (
        triples.lazy()
        .select(pl.col("p").unique())
        .with_columns(rank=name.replace_strict(LABEL_NAMES, range(len(LABEL_NAMES)), default=None))
        .drop_nulls()
        .sort("rank", "p")
    )
    return list(dict.fromkeys([*LABEL_PROPERTIES, *named.collect()["p"]]))


def catalogue(triples: Table) -> pl.LazyFrame:
    """Every `resource` with its best `label`, English or untagged first, and its `classes`."""
    triples, properties = triples.lazy(), label_properties(triples)
    s, p, o = pl.col("s"), pl.col("p"), pl.col("o")
    foreign = ~language(o).fill_null("en").str.starts_with("en")
    rank = 2 * p.replace_strict(properties, range(len(properties)), default=None) + foreign
    labels = (
        triples.filter(p.is_in(properties))
        .filter(is_literal(o), is_iri(s))
        .select(key=as_number(s), label=text(o).str.strip_chars(), rank=rank.cast(pl.String).str.zfill(9))
        .filter(pl.col("label") != "")
        .group_by("key")
        .agg(label=pl.concat_str("rank", "label").min())
        .with_columns(pl.col("label").str.slice(9))
    )
    classes = triples.filter(p == TYPE).filter(~is_blank(o)).group_by(key=as_number(s)).agg(classes=o)
    return (
        triples.select(resource=OWNER)
        .drop_nulls()
        .group_by(key=as_number(pl.col("resource")))
        .first()
        .join(labels, on="key", how="left")
        .join(classes, on="key", how="left")
        .select("resource", "label", pl.col("classes").list.sort())
    )
