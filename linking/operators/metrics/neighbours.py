"""A metric for resources that are alike because their neighbours are linked."""

import numpy as np
import polars as pl
from scipy import sparse

from linking.operators.declaration import Corpus, Floats, Measure, Metric, Rows
from linking.operators.metrics.batches import in_parts
from linking.operators.spreading import Graph, nearest, products, spread


def _learn(corpus: Corpus) -> pl.DataFrame:
    """input (0 or 1), iri, link (a number) and weight: each resource's share in the links around it."""
    graphs = [Graph.of(triples) for triples in corpus.triples]
    tables = []
    for place, (graph, linked) in enumerate(zip(graphs, spread(*graphs), strict=True)):
        around = graph.around(linked).tocoo()
        iris = graph.terms.gather(around.row).str.strip_chars("<>")
        table = pl.DataFrame({"iri": iris, "link": around.col.astype(np.int32), "weight": around.data})
        tables.append(table.with_columns(input=place).sort("iri", "link"))
    return pl.concat(tables)


def _vectors(left: pl.Series, right: pl.Series, learned: pl.DataFrame) -> list[sparse.csr_array]:
    width = int(learned["link"].to_numpy().max(initial=0)) + 1
    vectors = []
    for place, iris in enumerate((left, right)):
        own = iris.to_frame("iri").with_row_index().join(learned.filter(input=place), on="iri")
        cells = own["weight"].to_numpy(), (own["index"].to_numpy(), own["link"].to_numpy())
        vectors.append(sparse.csr_array(cells, (len(iris), width)))
    return vectors


def _distance(left: pl.Series, right: pl.Series, learned: pl.DataFrame) -> Measure:
    first, second = _vectors(left, right, learned)
    sizes = np.diff(first.indptr), np.diff(second.indptr)

    def measure(i: Rows, j: Rows) -> Floats:
        known = (sizes[0][i] > 0) & (sizes[1][j] > 0)
        return np.where(known, 1 - products(first, second, i, j).round(9), np.nan)

    return in_parts(measure, lambda i, j: sizes[0][i] + sizes[1][j])


def _likely(left: pl.Series, right: pl.Series, learned: pl.DataFrame) -> tuple[Rows, Rows]:
    codes = nearest(*_vectors(left, right, learned))
    return codes >> 32, codes & 0xFFFFFFFF


LINKED_NEIGHBOURS = Metric(
    id="linkedNeighbours",
    label="Linked neighbours",
    help="Takes two IRIs, and tells how many of their neighbours are the same thing. It first links the "
    "resources of both datasets that clearly match by name, and then, round after round, those that these "
    "links make alike. A neighbour of few resources counts most, and one shared neighbour never scores 1. "
    "Missing unless both resources have a neighbour that was linked.",
    distance=_distance,
    abstains=True,
    learn=_learn,
    likely=_likely,
)
