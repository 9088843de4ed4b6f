"""The W3C's syntax tests for RDF 1.1, read as an upload is: with no format given."""

from pathlib import Path

import polars as pl
import pytest
from pyoxigraph import RdfFormat, parse

from tests.triples.graphs import canonical
from triples import InputError, ReadOptions, ingest
from triples.files.archives import unpacked

HOME = "https://w3c.github.io/rdf-tests/rdf/rdf11/"
SIZES = {"rdf-n-triples": 70, "rdf-n-quads": 87, "rdf-turtle": 313, "rdf-trig": 356, "rdf-xml": 166}

# The negative tests that are read all the same, each with the syntax that it is valid in. A note says so.
EXCEPTIONS = {
    **{f"nt-syntax-bad-uri-0{n}": "Turtle" for n in (6, 7, 8, 9)},  # a relative IRI
    "nt-syntax-bad-prefix-01": "Turtle",  # @prefix
    "nt-syntax-bad-base-01": "Turtle",  # @base
    "nt-syntax-bad-struct-01": "Turtle",  # a list of objects
    **{f"nt-syntax-bad-string-0{n}": "Turtle" for n in (2, 3, 4, 5)},  # a bare number, or three quotes
    **{f"nt-syntax-bad-num-0{n}": "Turtle" for n in (1, 2, 3)},  # a bare number
    "turtle-syntax-bad-struct-01": "TriG",  # a graph in braces
    "turtle-syntax-bad-struct-03": "N-Quads",  # a fourth term
    "trig-syntax-bad-struct-03": "N-Quads",  # a fourth term
}


@pytest.fixture(scope="module")
def suites(shared):
    with unpacked(shared / "data/w3c/w3c-rdf11.tar.gz") as folder:
        yield folder / "w3c-rdf11"


def entries(suites, suite):
    """For each test in the manifest's list: whether it is positive, its input, and any expected graph."""
    about = {}
    for s, p, o, _ in parse(path=suites / suite / "manifest.ttl", base_iri=f"{HOME}{suite}/"):
        about.setdefault(s, {})[p.value.rpartition("#")[2]] = o
    cell = next(facts["entries"] for facts in about.values() if "entries" in facts)
    while cell in about:
        test, cell = about[about[cell]["first"]], about[cell]["rest"]
        action, result = (
            test[key].value.removeprefix(HOME) if key in test else None for key in ("action", "result")
        )
        yield "Negative" not in test["type"].value, action, result


def union(path):
    return {tuple(map(str, quad.triple)) for quad in parse(path=path, format=RdfFormat.N_QUADS)}


@pytest.mark.parametrize("suite", SIZES)
def test_positive_tests_give_their_graphs_and_negative_ones_are_refused(suites, suite, tmp_path):
    tests, wrong = list(entries(suites, suite)), {}
    assert len(tests) == SIZES[suite]
    for positive, action, result in tests:
        valid_as = EXCEPTIONS.get(Path(action).stem)
        try:
            report = ingest(suites / action, tmp_path / "t", ReadOptions(base=HOME + action))
        except InputError as error:
            if positive or valid_as:
                wrong[action] = str(error)
            continue
        if not positive and not any(
            f"{valid_as} and was read as that" in note.cause for note in report.notes
        ):
            wrong[action] = [note.cause for note in report.notes]
        if result and canonical(pl.read_parquet(tmp_path / "t").rows()) != canonical(union(suites / result)):
            wrong[action] = "another graph"
    assert wrong == {}
