"""Spreading links through two graphs: sure links make their neighbours alike, round after round."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy import sparse

from linking.operators.declaration import Floats, Rows
from linking.operators.transforms.plain import last_parts, plain
from triples.describe import with_owners
from triples.naming import is_main_name, is_other_name
from triples.nearest import top_products, trigram_vectors
from triples.terms import OWL, RDF, RDFS, TYPE, is_iri, is_literal, text, unbracket

ROUNDS = 30
PASSES = 2  # in which a round looks for clear winners
DOUBT = 0.5  # of an unseen neighbour that every resource is given, so that one shared neighbour is no proof
NEAREST = 5  # candidates of each resource by name, and as many by neighbours
EFFORT = 200_000_000
NAME_SHARE = 0.4  # of a pair's score; its neighbours make up the rest
LEAST, MARGIN = 0.15, 0.02  # the score that a link needs, and its lead over every rival


@dataclass(frozen=True)
class Graph:
    """The resources that have a neighbour, in order, with one name each."""

    terms: pl.Series
    names: pl.Series
    edges: sparse.csr_array  # symmetric. An edge counts less if it leads to a neighbour of many.

    @classmethod
    def of(cls, triples: pl.LazyFrame) -> "Graph":
        p, o = pl.col("p"), pl.col("o")
        predicates = triples.select(p.unique()).collect()["p"]
        naming = [each for each in predicates if is_main_name(each) or is_other_name(each)]
        built_in = o.str.contains_any([f"<{namespace}" for namespace in (RDF, RDFS, OWL)])
        ends = (
            with_owners(triples.filter(~is_literal(o), ~p.is_in([TYPE, *naming])))
            .filter(is_iri(o), ~built_in, o != pl.col("owner"))
            .select(near="owner", far="o")
            .collect()
        )
        ends = pl.concat([ends, ends.select(near="far", far="near")]).unique()
        terms = ends["near"].unique().sort()
        near, far = (ends[end].rank("dense").to_numpy().astype(np.int64) - 1 for end in ("near", "far"))
        rarity = 1 - np.log(np.bincount(far)) / np.log(max(len(terms), 2))
        edges = sparse.csr_array((rarity[far], (near, far)), (len(terms), len(terms)))
        return cls(terms, _names(triples.filter(p.is_in([*filter(is_main_name, naming)])), terms), edges)

    def around(self, linked: Rows) -> sparse.csr_array:
        """A row for each resource and a column for each link, such that products of rows are cosines."""
        rows = self.edges[:, linked]
        lengths = np.sqrt(rows.power(2).sum(axis=1) + DOUBT)
        return sparse.csr_array(sparse.diags_array(1 / lengths) @ rows)


def _names(naming: pl.LazyFrame, terms: pl.Series) -> pl.Series:
    labels = (
        naming.filter(is_literal(pl.col("o"))).group_by("s").agg(name=text(pl.col("o")).sort().str.join(" "))
    )
    named = terms.to_frame("s").join(labels.collect(), on="s", how="left", maintain_order="left")
    # An IRI with digits in it was minted, often in order, and says nothing of its thing.
    parts = last_parts(named.select(unbracket(pl.col("s"))).to_series())
    words = parts.set(parts.str.contains(r"\d"), "")
    return plain(named["name"].fill_null(words), transliterate=True)


def spread(source: Graph, target: Graph) -> tuple[Rows, Rows]:
    """The linked resources, as positions in either graph. A resource that is in both is linked to itself."""
    names = trigram_vectors(source.names, target.names)
    by_name = nearest(*names)
    shared = (
        source.terms.to_frame("term")
        .with_row_index()
        .join(target.terms.to_frame("term").with_row_index(), on="term", maintain_order="left")
    )
    same = shared["index"].to_numpy().astype(np.int64), shared["index_right"].to_numpy().astype(np.int64)
    links = same
    for _ in range(ROUNDS):
        around = source.around(links[0]), target.around(links[1])
        codes = np.union1d(by_name, nearest(*around))
        i, j = codes >> 32, codes & 0xFFFFFFFF
        free = ~np.isin(i, same[0]) & ~np.isin(j, same[1])
        i, j = i[free], j[free]
        scores = NAME_SHARE * products(*names, i, j) + (1 - NAME_SHARE) * products(*around, i, j)
        clear = _clear_winners(i, j, scores)
        before, links = links, (np.append(same[0], i[clear]), np.append(same[1], j[clear]))
        gained = np.setdiff1d(links[0] << 32 | links[1], before[0] << 32 | before[1])
        if len(gained) <= len(links[0]) / 100:
            break
    return links


def nearest(left: sparse.csr_array, right: sparse.csr_array) -> Rows:
    """Gives the codes of the pairs in which either row is among the nearest of the other."""
    first, second = sparse.csr_matrix(left), sparse.csr_matrix(right)
    (i, j), (b, a) = (
        top_products(first, second, NEAREST, EFFORT),
        top_products(second, first, NEAREST, EFFORT),
    )
    return np.union1d(i << 32 | j, a << 32 | b)


def products(left: sparse.csr_array, right: sparse.csr_array, i: Rows, j: Rows) -> Floats:
    return np.asarray(left[i].multiply(right[j]).sum(axis=1), np.float64).ravel()


def _clear_winners(i: Rows, j: Rows, scores: Floats) -> Rows:
    """Gives the pairs that lead at both ends, and then those that lead among the resources that are left."""
    won, left = [], np.flatnonzero(scores >= LEAST - MARGIN)
    for _ in range(PASSES):
        own = scores[left]
        won.append(left[(own >= LEAST) & _ahead(i[left], own) & _ahead(j[left], own)])
        left = left[~np.isin(i[left], i[won[-1]]) & ~np.isin(j[left], j[won[-1]])]
    return np.concatenate(won)


def _ahead(entities: Rows, scores: Floats) -> np.typing.NDArray[np.bool_]:
    """Says whether no other pair of the entity comes within the margin of this one."""
    best = np.zeros(entities.max(initial=0) + 1)
    np.maximum.at(best, entities, scores)
    close = scores > best[entities] - MARGIN
    return np.asarray(close & (np.bincount(entities, close)[entities] == 1))
