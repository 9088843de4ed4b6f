"""The distance between two concepts of a hierarchy, after Zhong, Zhu, Li and Yu (2002)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from linking.operators.declaration import Corpus, Example, Floats, Keys, Measure, Metric, Rows
from linking.operators.indexes import SLACK, reach
from linking.operators.metrics.batches import in_parts, ranks
from linking.rule import Scale
from triples.terms import RDFS, SKOS, is_iri, unbracket

BROADER = [f"<{RDFS}subClassOf>", f"<{SKOS}broader>"]


@dataclass(frozen=True)
class Lineage:
    """Where one side's values stand. A level is a depth plus one, so that a sparse matrix can hold it."""

    levels: Rows
    ancestors: Any  # a sparse row for each value: the levels of its concept and of all above it


def _learn(corpus: Corpus) -> pl.DataFrame:
    edges = pl.concat(
        triples.filter(pl.col("p").is_in(BROADER), is_iri(pl.col("s")), is_iri(pl.col("o")))
        for triples in corpus.triples
    )
    named = edges.select(child=unbracket(pl.col("s")), parent=unbracket(pl.col("o")))
    return named.unique().sort("child", "parent").collect()


def _lineages(left: pl.Series, right: pl.Series, edges: pl.DataFrame) -> tuple[Lineage, Lineage]:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    values, ends = ranks(pl.concat([left, right]), pl.concat([edges["child"], edges["parent"]]))
    size = max(values.max(initial=0), ends.max(initial=0)) + 1

    def matrix(rows: Rows, columns: Rows, height: int) -> Any:
        return csr_array((np.ones(len(rows), bool), (rows, columns)), shape=(height, size))

    # Concepts that are broader than each other are one concept, which leaves no cycles.
    child, parent = np.split(ends, 2)
    concept = connected_components(matrix(child, parent, size), connection="strong")[1]
    proper = concept[child] != concept[parent]
    child, parent = concept[child][proper], concept[parent][proper]
    # Depth follows the longest way down, so that a concept is deeper than every one of its parents.
    levels = np.ones(size, np.int64)
    while (levels[child] <= levels[parent]).any():
        np.maximum.at(levels, child, levels[parent] + 1)
    up = matrix(child, parent, size)

    def lineage(concepts: Rows) -> Lineage:
        reached = step = matrix(np.arange(len(concepts)), concepts, len(concepts))
        while step.nnz:
            step = (step @ up) > reached
            reached = reached + step
        ancestors = csr_array((levels[reached.indices], reached.indices, reached.indptr), shape=reached.shape)
        return Lineage(levels[concepts], ancestors)

    return lineage(concept[values[: len(left)]]), lineage(concept[values[len(left) :]])


def _distance(left: pl.Series, right: pl.Series, learned: pl.DataFrame) -> Measure:
    a, b = _lineages(left, right, learned)
    first, second = np.diff(a.ancestors.indptr), np.diff(b.ancestors.indptr)

    def measure(i: Rows, j: Rows) -> Floats:
        closest = a.ancestors[i].minimum(b.ancestors[j]).max(axis=1).toarray().ravel()
        return np.where(closest > 0, 2 * 0.5**closest - 0.5 ** a.levels[i] - 0.5 ** b.levels[j], 1)

    return in_parts(measure, lambda i, j: first[i] + second[j])


def _index(
    left: pl.Series, right: pl.Series, scale: Scale, bound: float, learned: pl.DataFrame
) -> Keys | None:
    most = reach(scale, bound)
    if most >= 1:
        return None

    def keys(lineage: Lineage) -> pl.DataFrame:
        # The way from one concept up to the common ancestor is part of the distance.
        found = lineage.ancestors.tocoo()
        near = 0.5**found.data - 0.5 ** lineage.levels[found.row] <= most + SLACK
        return pl.DataFrame({"value": found.row[near], "key": found.col[near]}).cast(pl.Int64)

    a, b = _lineages(left, right, learned)
    return Keys(keys(a), keys(b), "a near ancestor")


TAXONOMIC = Metric(
    id="taxonomicSimilarity",
    label="Distance in a hierarchy",
    help="How far two concepts are from their closest common ancestor by rdfs:subClassOf or skos:broader, in "
    "either dataset. A step counts half as much at each level down: two children of the root are 0.5 apart, "
    "and two siblings a level lower 0.25. Concepts with no common ancestor are 1 apart.",
    learn=_learn,
    distance=_distance,
    index=_index,
    examples=(
        Example([["http://example.org/Oak"], ["http://example.org/Oak"]], 0),
        Example([["http://example.org/Oak"], ["http://example.org/Granite"]], 1),
    ),
)
