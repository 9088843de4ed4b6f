"""The vocabulary of the four rules, and the triples that they can touch.

rdfs5   p subPropertyOf q, q subPropertyOf r  ->  p subPropertyOf r
rdfs7   s p o,             p subPropertyOf q  ->  s q o
rdfs9   s type c,          c subClassOf d     ->  s type d
rdfs11  b subClassOf c,    c subClassOf d     ->  b subClassOf d
"""

import polars as pl

from triples.terms import RDFS, SPO, TYPE, Table

SUBCLASS = f"<{RDFS}subClassOf>"
SUBPROPERTY = f"<{RDFS}subPropertyOf>"
HIERARCHIES = [SUBCLASS, SUBPROPERTY]
VOCABULARY = [*HIERARCHIES, TYPE]


def premises(triples: Table, links: pl.DataFrame) -> pl.LazyFrame:
    """The triples that a rule can start from. `links` holds the property hierarchy."""
    narrower = links.filter(p=SUBPROPERTY)["s"]
    return triples.lazy().select(SPO).filter(pl.col("p").is_in([*VOCABULARY, *narrower.unique()]))


def conclusions(triples: pl.DataFrame, links: pl.DataFrame) -> pl.DataFrame:
    """The triples whose property a rule can yield."""
    broader = links.filter(p=SUBPROPERTY)["o"]
    return triples.filter(pl.col("p").is_in([*VOCABULARY, *broader.unique()]))


def among(triples: Table, others: Table) -> pl.DataFrame:
    """The intersection, in the order of `triples`."""
    return triples.lazy().join(others.lazy(), on=SPO, how="semi", maintain_order="left").collect()
