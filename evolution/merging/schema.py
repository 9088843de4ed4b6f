"""What the data, or an ontology, says about which values can stand together."""

from dataclasses import dataclass
from itertools import permutations

import numpy as np
import polars as pl
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from evolution.rdfs import closure
from linking.spec import SAME_AS
from triples.terms import OWL, RDF, RDFS, SPO, TYPE, Table, is_iri, language

SUBCLASS, DISJOINT, MEMBERS = f"<{RDFS}subClassOf>", f"<{OWL}disjointWith>", f"<{OWL}members>"
DIFFERENT = f"<{OWL}differentFrom>"
FUNCTIONAL, ALL_DISJOINT = f"<{OWL}FunctionalProperty>", f"<{OWL}AllDisjointClasses>"
FIRST, REST = f"<{RDF}first>", f"<{RDF}rest>"
PAIR = pl.Schema({"s": pl.String, "o": pl.String})

# A property is proposed as single-valued if so many resources have it, and none has two values.
LEAST_USES = 3


@dataclass(frozen=True)
class Schema:
    statements: pl.DataFrame  # those of the predicates above

    @classmethod
    def of(cls, *tables: Table) -> "Schema":
        wanted = pl.col("p").is_in([SUBCLASS, DISJOINT, MEMBERS, SAME_AS, DIFFERENT, FIRST, REST])
        declared = (pl.col("p") == TYPE) & pl.col("o").is_in([FUNCTIONAL, ALL_DISJOINT])
        return cls(
            pl.concat(table.lazy().select(SPO) for table in tables).filter(wanted | declared).collect()
        )

    def _pairs(self, predicate: str) -> pl.DataFrame:
        return self.statements.filter(p=predicate).select("s", "o").unique()

    @property
    def functional(self) -> list[str]:
        return self.statements.filter(p=TYPE, o=FUNCTIONAL)["s"].to_list()

    def identities(self) -> pl.DataFrame:
        """`term` and `identity`, which is equal for the IRIs that owl:sameAs joins, however indirectly."""
        links = self._pairs(SAME_AS)
        terms = pl.concat(links.get_columns()).unique().sort()
        rows, columns = (terms.search_sorted(links[end]).to_numpy() for end in ("s", "o"))
        graph = coo_array((np.ones(links.height), (rows, columns)), shape=(len(terms), len(terms)))
        groups = connected_components(graph, directed=False)[1] if len(terms) else np.zeros(0, int)
        return pl.DataFrame({"term": terms, "group": groups}).select(
            "term", identity=pl.col("term").min().over("group")
        )

    def different(self) -> pl.DataFrame:
        return _both_ways(self._pairs(DIFFERENT))

    def disjoint(self, classes: pl.Series) -> pl.DataFrame:
        """The pairs (s, o) of these classes that have disjoint ancestors, in both orders."""
        declared = _both_ways(pl.concat([self._pairs(DISJOINT), self._all_disjoint()]))
        if declared.is_empty():
            return declared
        above = closure(self.statements.filter(p=SUBCLASS).unique()).filter(
            pl.col("s").is_in(classes.implode())
        )
        ancestry = pl.concat([above.select("s", "o"), pl.DataFrame({"s": classes, "o": classes})]).rename(
            {"s": "class"}
        )
        left = declared.join(ancestry, left_on="s", right_on="o")
        return left.join(ancestry, on="o").select(s="class", o="class_right").unique()

    def _all_disjoint(self) -> pl.DataFrame:
        axioms = self.statements.filter(p=TYPE, o=ALL_DISJOINT)["s"]
        heads = self._pairs(MEMBERS).filter(pl.col("s").is_in(axioms.implode()))["o"]
        first, rest = (
            dict(self._pairs(predicate).rows()) if len(heads) else {} for predicate in (FIRST, REST)
        )
        pairs: list[tuple[str, str]] = []
        for node in heads:
            members: dict[str, str] = {}
            while node in first and node not in members:
                members[node], node = first[node], rest.get(node)
            pairs += permutations(members.values(), 2)
        return pl.DataFrame(pairs, PAIR, orient="row")


def _both_ways(pairs: pl.DataFrame) -> pl.DataFrame:
    return pl.concat([pairs, pairs.select(s="o", o="s")]).unique()


def single_valued(triples: Table) -> list[str]:
    """Gives the properties that no resource has twice in one language, for a person to confirm."""
    own = triples.lazy().filter(is_iri(pl.col("s")), pl.col("p") != TYPE)
    counts = own.group_by("s", "p", language(pl.col("o"))).len()
    uses = counts.group_by("p").agg(most=pl.col("len").max(), resources=pl.col("s").n_unique())
    return sorted(uses.filter(pl.col("most") == 1, pl.col("resources") >= LEAST_USES).collect()["p"])
