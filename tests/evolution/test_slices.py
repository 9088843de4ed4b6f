import pytest

from evolution.delta import explicit_delta
from evolution.merging.slicing import class_query, slice_of
from triples import InputError, read

EX = {"ex": "http://example.org/"}
ALL = "CONSTRUCT WHERE { ?s ?p ?o }"
ANN = r"""
ex:ann a ex:Person ; ex:name "Ann \"A\"\t\u0001\u007F\u2028é"@en-GB ; ex:age 01, 1, 1.50, "1"^^xsd:int ;
    ex:home [ ex:place [ ex:height 1e0 ] ] .
[] owl:annotatedSource ex:ann ; ex:note "checked" .
"""
OTHERS = 'ex:bob a ex:Robot ; ex:age 001 . ex:acme ex:home [ ex:note "" ] .'


@pytest.fixture
def graph(tmp_path):
    def parse(turtle):
        path = tmp_path / "data.ttl"
        prefixes = EX | {"owl": "http://www.w3.org/2002/07/owl#", "xsd": "http://www.w3.org/2001/XMLSchema#"}
        path.write_text("".join(f"@prefix {name}: <{iri}> .\n" for name, iri in prefixes.items()) + turtle)
        return read(path)

    return parse


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        (" ", ANN + OTHERS),
        (ALL, ANN + OTHERS),
        (class_query(["<http://example.org/Person>"]), ANN),
        ("CONSTRUCT WHERE { ex:bob ex:age 1 }", "ex:bob ex:age 001 ."),
        ("CONSTRUCT WHERE { ?s ex:height ?o }", "ex:ann ex:home [ ex:place [ ex:height 1e0 ] ] ."),
        (
            "CONSTRUCT WHERE { ?s a ex:Robot. # }\n OPTIONAL { ?s ex:age ?a } OPTIONAL { ?s ex:name ?n } }",
            "ex:bob a ex:Robot ; ex:age 001 .",
        ),
    ],
)
def test_a_slice_holds_stored_triples_and_whole_blank_components(graph, query, expected):
    assert sorted(slice_of(graph(ANN + OTHERS), query, EX).rows()) == sorted(graph(expected).rows())


def test_a_slice_may_be_empty(graph):
    assert slice_of(graph(ANN), "CONSTRUCT WHERE { ?s ex:service ?from }", EX).shape == (0, 3)
    assert slice_of(graph(ANN).clear(), ALL).shape == (0, 3)


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("CONSTRUCT { ?s ?p ?o } WHERE { SERVICE ?nowhere { ?s ?p ?o } }", "SERVICE is not allowed"),
        ("DELETE WHERE { ?s ?p ?o }", "is an update"),
        ("SELECT * { ?s ?p ?o }", "must be a CONSTRUCT"),
        ("CONSTRUCT { ?s ?p ?o } FROM ex:g WHERE { ?s ?p ?o }", "leave out FROM"),
        ("CONSTRUCT { ?s ex:years ?o } WHERE { ?s ex:age ?o }", "data lacks: .*years"),
        ("CONSTRUCT WHERE {\n?s ?p }", "line 2: not valid SPARQL"),
    ],
)
def test_a_query_that_is_no_slice_is_refused(graph, query, words):
    with pytest.raises(InputError, match=words):
        slice_of(graph(ANN), query, EX)


def test_a_slice_of_all_of_qudt_differs_in_nothing(shared):
    whole = read(shared / "data/versions/qudt/new.nt.gz")
    sliced = slice_of(whole, ALL)
    delta = explicit_delta(whole, sliced)
    assert (sliced.height, delta.added.height, delta.removed.height) == (whole.height, 0, 0)
