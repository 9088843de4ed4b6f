from itertools import combinations, product
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.triples.graphs import (
    PREFIXES,
    as_set,
    canonical,
    ex,
    random_graphs,
    rows_of,
    scrambled,
    table,
    turtle,
)
from triples import InputError, read
from triples.describe import catalogue, describe, resources, with_owners

AXIOM = """:a rdfs:label "A" .
[] a owl:Axiom ; owl:annotatedSource :a ; owl:annotatedProperty rdfs:label ; owl:annotatedTarget "A" ."""
SHAPES = {
    "empty": "",
    "loop": "_:x :p _:x .",
    "cycle": ":a :p _:x . _:x :p _:y . _:y :p _:z . _:z :p _:x .",
    "twins": ':a :p [ :q "1" ], [ :q "1" ], [ :q "1" ] .',
    "nested twins": ':a :p [ :q [ :r [ :s "1" ] ], [ :r [ :s "1" ] ], [ :r [ :s "2" ] ] ] .',
    "unreferenced": '[] :p "1" . [] :p "1" . [] :p [] .',
    "shared": ':a :p _:x . :b :p _:x . _:x :q "1" .',
    "list": ":a :p ( 1 1 1 1 1 1 ) .",
    "axiom": AXIOM,
}


def linked(edges, both_ways=True):
    edges = [*edges, *((b, a) for a, b in edges if both_ways)]
    return list(dict.fromkeys((f"_:n{a}", ex("p"), f"_:n{b}") for a, b in edges))


def ring(size, start=0, step=1):
    return [(start + n, start + (n + step) % size) for n in range(size)]


def torus(steps):
    cells = product(range(4), range(4), steps)
    return [(4 * x + y, 4 * ((x + dx) % 4) + (y + dy) % 4) for x, y, (dx, dy) in cells]


FRUCHT = [-5, -2, -4, 2, 5, -2, 2, 5, -2, -5, 4, 2]
# Colour refinement leaves nodes alike in all of these. No two of them are isomorphic.
SYMMETRIC = {
    "directed ring": linked(ring(200), both_ways=False),
    "ring": linked(ring(60)),
    "clique": linked(list(combinations(range(12), 2))),
    "hexagon": linked(ring(6)),
    "two triangles": linked(ring(3) + ring(3, 3)),
    "bipartite": linked(list(product(range(3), range(3, 6)))),
    "prism": linked(ring(3) + ring(3, 3) + [(n, n + 3) for n in range(3)]),
    "petersen": linked(ring(5) + ring(5, 5, 2) + [(n, n + 5) for n in range(5)]),
    "frucht": linked(ring(12) + [(n, (n + step) % 12) for n, step in enumerate(FRUCHT)]),
    "rook": linked(torus([(0, 1), (0, 2), (1, 0), (2, 0)])),
    "shrikhande": linked(torus([(0, 1), (1, 0), (1, 1)])),
    "hub of unlike rings": linked(ring(6) + ring(3, 6) + ring(3, 9) + [(12, n) for n in range(12)]),
    "binary tree": linked([(n // 2, n) for n in range(2, 128)], both_ways=False),
}


def assert_labelled_by_content(rows, copies=3):
    labelled = as_set(table(rows))
    assert len(labelled) == len(rows)
    assert len({term for row in labelled for term in row}) == len({term for row in rows for term in row})
    for seed in range(copies):
        assert as_set(table(scrambled(rows, Random(seed)))) == labelled
    return labelled


@pytest.mark.parametrize("shape", SHAPES)
def test_labelling_keeps_the_graph_and_depends_on_content_alone(shape):
    rows = rows_of(PREFIXES + SHAPES[shape])
    assert canonical(assert_labelled_by_content(rows)) == canonical(rows)


@pytest.mark.parametrize("shape", SYMMETRIC)
def test_symmetric_graphs_are_labelled_by_content(shape):
    assert_labelled_by_content(SYMMETRIC[shape])


@pytest.mark.parametrize(
    ("one", "other"), [("hexagon", "two triangles"), ("bipartite", "prism"), ("rook", "shrikhande")]
)
def test_graphs_that_refinement_confuses_share_no_label(one, other):
    assert not set(table(SYMMETRIC[one])["s"]) & set(table(SYMMETRIC[other])["s"])


@given(random_graphs)
def test_random_graphs_keep_their_shape(rows):
    assert canonical(assert_labelled_by_content(rows, copies=1)) == canonical(rows)


@given(st.permutations(range(9)), st.permutations(range(9)))
def test_random_regular_graphs_are_labelled_by_content(one, other):
    assert_labelled_by_content(linked([*enumerate(one), *enumerate(other)], both_ways=False), copies=1)


def test_a_long_list_of_identical_items_is_labelled_by_content():
    assert_labelled_by_content(rows_of(PREFIXES + f":a :p ( {'1 ' * 3000}) ."), copies=1)


def test_an_edit_disturbs_no_label_outside_its_component():
    before = " ".join(SHAPES[shape] for shape in ("cycle", "twins", "list", "unreferenced"))
    assert as_set(turtle(before)) < as_set(turtle(before + ':a :p [ :q "1" ], [ :q "0" ] .'))


def test_a_graph_beyond_the_work_limit_is_refused_by_name(tmp_path, monkeypatch):
    monkeypatch.setenv("MOORLINE_MAX_SYMMETRY_WORK", "10")
    (tmp_path / "ring.ttl").write_text(PREFIXES + "_:x :p _:y . _:y :p _:z . _:z :p _:x .")
    with pytest.raises(InputError, match=r"ring\.ttl: 3 connected blank nodes are too symmetric"):
        read(tmp_path / "ring.ttl")


def test_a_shared_component_is_in_each_description_and_listed_under_the_first():
    owned = with_owners(turtle(SHAPES["shared"])).collect()
    assert sorted(owned.select("owner", "first").rows()) == [(ex("a"), True)] * 3 + [(ex("b"), False)] * 3


def test_an_axiom_belongs_to_the_resource_that_it_annotates():
    triples = turtle(AXIOM + ":b :p [ :q 1 ] .")
    assert as_set(describe(triples, [ex("a")])) == as_set(turtle(AXIOM))


def test_unreferenced_nodes_have_no_owner():
    triples = turtle(SHAPES["unreferenced"])
    assert with_owners(triples).collect().select("owner", "first").rows() == [(None, True)] * 3
    assert resources(triples).collect().is_empty()


def test_the_catalogue_prefers_english_labels():
    triples = turtle(':a a :Mill ; rdfs:label "Moulin"@fr, "Old \\"Mill\\""@en ; :name "A" . :b :p :a .')
    assert catalogue(triples).collect().sort("resource").rows() == [
        (ex("a"), 'Old "Mill"', [ex("Mill")]),
        (ex("b"), None, None),
    ]


def test_an_empty_table_describes_nothing():
    assert catalogue(table([])).collect().is_empty()
    assert describe(table([]), [ex("a")]).is_empty()
    assert describe(turtle(AXIOM), []).is_empty()
