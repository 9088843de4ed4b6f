import itertools

import polars as pl
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import triples
from evolution import rdfs
from evolution.applying import apply, misfits
from evolution.delta import Delta, DeltaKind
from evolution.rdfs.rules import SUBCLASS, SUBPROPERTY, VOCABULARY
from triples.blanks.labelling import label_blanks
from triples.errors import InputError
from triples.terms import SCHEMA, TYPE

A, B, C, D, P, Q, X = (f"<http://example.org/{name}>" for name in "ABCDpqx")
nodes = st.sampled_from([A, B, C, D, "_:a", "_:b"])
properties = st.sampled_from([P, Q, *VOCABULARY])
graphs = st.sets(
    st.tuples(nodes, st.just(SUBCLASS), nodes)
    | st.tuples(nodes, properties, nodes | st.just('"a b"'))
    | st.tuples(properties | st.just("_:a"), st.just(SUBPROPERTY), properties | st.just("_:a")),
    max_size=9,
)
few = settings(max_examples=40, deadline=None)
# Types that become subproperty links only once they are inferred.
TANGLED = {(TYPE, SUBPROPERTY, SUBPROPERTY), (P, TYPE, A), (A, SUBCLASS, Q), (X, P, B)}


def table(rows):
    return label_blanks(pl.DataFrame(sorted(rows), schema=SCHEMA, orient="row"))


def rows(frame):
    return set(frame.rows())


def fixpoint(graph):
    known = set(graph)
    while True:
        found = set()
        for (s, p, o), (lower, link, upper) in itertools.product(known, repeat=2):
            if link == SUBPROPERTY and lower == p and upper.startswith("<"):
                found.add((s, upper, o))
            if lower == o and (p, link) in {(SUBCLASS,) * 2, (SUBPROPERTY,) * 2, (TYPE, SUBCLASS)}:
                found.add((s, p, upper))
        if found <= known:
            return known
        known |= found


@few
@given(graphs)
@example(TANGLED)
def test_the_closure_is_the_naive_fixpoint(graph):
    assert rows(rdfs.closure(table(graph))) == rows(table(fixpoint(graph)))


@few
@given(graphs, graphs, st.sampled_from([DeltaKind.EXPLICIT_DENSE, DeltaKind.DENSE]))
@example(TANGLED, set(), DeltaKind.EXPLICIT_DENSE)
def test_the_methods_agree_with_the_definition(graph, other, kind):
    old, new = table(fixpoint(graph) | other), table(graph)
    first, *others = (rdfs.delta(old, new, kind, method) for method in rdfs.Method)
    assert rows(first.delta.removed) == rows(old) - fixpoint(rows(new))
    assert rows(first.spared) == rows(old) - rows(new) - rows(first.delta.removed)
    for found in others:
        assert found.delta.removed.equals(first.delta.removed)
        assert found.delta.added.equals(first.delta.added)
        assert found.spared.equals(first.spared)


@settings(few, max_examples=15)
@given(graphs, graphs, graphs)
def test_a_delta_is_applicable_exactly_when_it_gives_the_new_closure(kept, lost, gained):
    old, new = table(kept | lost), table(kept | gained)
    for kind in DeltaKind:
        found = rdfs.delta(old, new, kind).delta
        # Reading a delta from files labels each side on its own.
        shipped = Delta(label_blanks(found.removed), label_blanks(found.added), kind)
        same = rows(table(fixpoint(rows(apply(old, shipped))))) == rows(table(fixpoint(rows(new))))
        assert same == found.applicable
        assert same or kind == DeltaKind.DENSE


@few
@given(graphs)
@example(TANGLED)
def test_a_chain_is_stated_and_entails_its_triple(graph):
    new = table(graph)
    found = rdfs.entailments(new, pl.DataFrame(list(fixpoint(rows(new))), schema=SCHEMA, orient="row"))
    assert found.height == len(fixpoint(rows(new)))
    for *triple, chain in found.rows():
        links = {tuple(link.values()) for link in chain}
        assert links <= rows(new)
        assert tuple(triple) in fixpoint(links)


def test_the_shortest_chain_is_given_through_a_cycle():
    new = table({(X, TYPE, A)} | {(s, SUBCLASS, o) for s, o in [(A, B), (B, C), (C, D), (D, A), (B, D)]})
    assert rdfs.entailment(new, (X, TYPE, D)) == [(X, TYPE, A), (A, SUBCLASS, B), (B, SUBCLASS, D)]
    assert rdfs.entailment(new, (X, TYPE, Q)) == []


def test_each_kind_has_its_own_size():
    old = table({(A, SUBCLASS, B), (B, SUBCLASS, C), (A, SUBCLASS, C), (X, TYPE, A), (C, SUBCLASS, D)})
    new = table({(A, SUBCLASS, B), (B, SUBCLASS, C), (X, TYPE, A), (X, TYPE, B), (C, SUBCLASS, Q)})
    figures = {kind.value: rdfs.delta(old, new, kind).figures for kind in DeltaKind}
    assert {kind: (found.removed, found.added) for kind, found in figures.items()} == {
        "explicit": (2, 2),
        "explicit-dense": (1, 2),
        "closure": (4, 4),
        "dense": (1, 1),
        "dense-closure": (4, 1),
    }


def test_pruning_checks_fewer_triples():
    new = {(A, SUBCLASS, B), (B, SUBCLASS, C), (X, TYPE, A), (X, P, A)}
    old = table(new | {(A, SUBCLASS, C), (D, SUBCLASS, A), (A, Q, B)})
    used = [rdfs.delta(old, table(new), "explicit-dense", method).figures.reasoned for method in rdfs.Method]
    assert used == [3, 2, 1]


def test_a_dense_delta_that_loses_a_triple_is_refused():
    old = table({(A, SUBCLASS, B), (B, SUBCLASS, C)})
    found = rdfs.delta(old, table({(A, SUBCLASS, C)}), DeltaKind.DENSE).delta
    with pytest.raises(InputError, match="does not reproduce the new version"):
        apply(old, found)


def test_force_applies_what_fits():
    old, found = table({(A, P, B), (A, P, C)}), Delta(table({(A, P, B), (A, P, D)}), table({(A, Q, B)}))
    with pytest.raises(InputError, match=f"lacks 1 .* {D}"):
        apply(old, found)
    assert misfits(old, found).rows() == [(A, P, D)]
    assert rows(apply(old, found, force=True)) == {(A, P, C), (A, Q, B)}


@pytest.mark.parametrize(("name", "spared"), [("edam", 15), ("eco", 2)])
def test_real_releases_spare_some_deletions(shared, name, spared):
    old, new = (triples.read(shared / f"data/ontologies/{name}/{end}.owl.gz") for end in ("old", "new"))
    explicit = rdfs.delta(old, new, DeltaKind.EXPLICIT).delta
    first, *others = (rdfs.delta(old, new, DeltaKind.EXPLICIT_DENSE, method).delta for method in rdfs.Method)
    assert explicit.removed.height - first.removed.height == spared
    assert all(found.removed.equals(first.removed) and found.added.equals(first.added) for found in others)
