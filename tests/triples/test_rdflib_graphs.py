import pytest
from rdflib import Dataset, Graph, Literal, URIRef
from rdflib.compare import isomorphic

from tests.triples.graphs import turtle
from triples import as_graph, as_table


@pytest.mark.parametrize(
    "text",
    [
        "",
        ':a :p 007, "1.50"^^<http://www.w3.org/2001/XMLSchema#double>, "é\\n\\""@en-gb, "x", [ :q ( :b 2 ) ] .',
    ],
)
def test_a_table_comes_back_from_a_graph_unchanged(text):
    table = turtle(text)
    assert sorted(as_table(as_graph(table)).rows()) == sorted(table.rows())


def test_a_graph_comes_back_from_a_table():
    graph = Graph().parse(
        data='<urn:x:a> <urn:x:p> "x", 1, "y"@fr, [ <urn:x:q> <urn:x:é> ] .', format="turtle"
    )
    assert isomorphic(as_graph(as_table(graph)), graph)


def test_named_graphs_are_read_as_their_union():
    dataset = Dataset()
    for name in "ab":
        dataset.graph(URIRef(f"urn:x:{name}")).add((URIRef("urn:x:s"), URIRef("urn:x:p"), Literal(name)))
    assert sorted(as_table(dataset)["o"]) == ['"a"', '"b"']
