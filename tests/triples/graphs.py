"""Small graphs for tests, and a judge of isomorphism that shares no code with Moorline."""

import polars as pl
from hypothesis import strategies as st
from pyoxigraph import CanonicalizationAlgorithm, Dataset, RdfFormat, parse

from triples.blanks.labelling import label_blanks
from triples.terms import OWL, RDF, RDFS, SCHEMA, SPO, XSD

EX = "http://example.org/"
PREFIXES = "".join(
    f"@prefix {name}: <{iri}> . "
    for name, iri in {"": EX, "rdf": RDF, "rdfs": RDFS, "owl": OWL, "xsd": XSD}.items()
)


def ex(name):
    return f"<{EX}{name}>"


def table(rows):
    """The table that reading these triples gives, without the files."""
    return label_blanks(pl.DataFrame(list(dict.fromkeys(rows)), schema=SCHEMA, orient="row"))


def rows_of(content, syntax=RdfFormat.TURTLE):
    return [(str(quad.subject), str(quad.predicate), str(quad.object)) for quad in parse(content, syntax)]


def turtle(content):
    return table(rows_of(PREFIXES + content))


def as_set(triples):
    return set(triples.lazy().select(SPO).collect().iter_rows())


def ntriples(rows):
    return "".join(f"{s} {p} {o} .\n" for s, p, o in rows)


def canonical(rows):
    """Equal for isomorphic graphs, and only for those."""
    dataset = Dataset(parse(ntriples(rows), RdfFormat.N_TRIPLES))
    dataset.canonicalize(CanonicalizationAlgorithm.UNSTABLE)
    return {str(quad) for quad in dataset}


def scrambled(rows, random):
    """The same graph in another order, with other blank node labels."""
    blanks = sorted({term for row in rows for term in row if term.startswith("_:")})
    labels = {blank: f"_:r{n}" for n, blank in enumerate(random.sample(blanks, len(blanks)))}
    return [tuple(labels.get(term, term) for term in row) for row in random.sample(list(rows), len(rows))]


_nodes = st.sampled_from([f"_:b{n}" for n in range(6)] + [ex(name) for name in "abcd"])
_predicates = st.sampled_from([ex("p"), ex("q"), f"<{OWL}annotatedSource>"])
_literals = st.sampled_from(['"mill"', '"mill"@en', '""', '"_:b0"', f'"01"^^<{XSD}integer>'])
random_triples = st.tuples(_nodes, _predicates, st.one_of(_nodes, _literals))
random_graphs = st.lists(random_triples, max_size=14, unique=True)
