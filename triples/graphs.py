"""To and from rdflib graphs. rdflib is slow to import, so only a caller who has a graph pays for it."""

import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import polars as pl
import pyoxigraph

from triples.terms import SPO, Table

if TYPE_CHECKING:
    from rdflib import Graph
    from rdflib.term import Identifier

Triples: TypeAlias = "Table | Graph"  # what the library's entry points take


def as_table(data: Triples) -> Table:
    """Turns an rdflib graph into the table that `read` would give. A table is returned as it is."""
    if isinstance(data, pl.DataFrame | pl.LazyFrame):
        return data
    from triples.reading import read

    with tempfile.TemporaryDirectory() as folder:
        # A dataset of named graphs is their union, as in a file.
        syntax, name = ("nquads", "graph.nq") if hasattr(data, "quads") else ("nt", "graph.nt")
        data.serialize(Path(folder, name), syntax, encoding="utf-8")
        return read(Path(folder, name))


def as_graph(triples: Table) -> "Graph":
    """Turns a table of triples into an rdflib graph, in which literals keep their spelling."""
    from rdflib import BNode, Graph, Literal, URIRef

    def term(node: object) -> "Identifier":
        if isinstance(node, pyoxigraph.Literal):
            plain = node.language or node.datatype == pyoxigraph.Literal("").datatype
            return Literal(node.value, node.language, None if plain else node.datatype.value, normalize=False)
        return BNode(node.value) if isinstance(node, pyoxigraph.BlankNode) else URIRef(str(node)[1:-1])

    lines = triples.lazy().select(pl.concat_str(*SPO, pl.lit(".\n"), separator=" ").str.join()).collect()
    graph = Graph()
    quads = pyoxigraph.parse(lines.item(), pyoxigraph.RdfFormat.N_TRIPLES)
    graph.addN((term(quad.subject), term(quad.predicate), term(quad.object), graph) for quad in quads)
    return graph
