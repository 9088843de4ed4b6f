from random import Random

import polars as pl
import pytest

from evolution.moves import shortlisting
from tests.evolution.test_changes import MILL, changes, compared
from tests.triples.graphs import EX, ex


def words(count, seed=0):
    random = Random(seed)
    return [
        "".join(random.choice("bdfgklmnprstvz") + random.choice("aeiou") for _ in range(4))
        for _ in range(count)
    ]


def moves(found):
    pairs = found.changes.filter(pl.col("type").is_in(["moved", "renewed"])).select("old", "new").rows()
    return {old[len(EX) + 1 : -1]: new[len(EX) + 1 : -1] for old, new in pairs}


def places(iri, label='rdfs:label "{}"', code=":code", count=20):
    """A binary tree of places. `iri` makes a place's IRI from its number."""
    return " ".join(
        f"{iri(n)} a :Place ; {label.format(name)} ; {code} {n + 100} ; :in {iri(n // 2)} ."
        for n, name in enumerate(words(count))
    )


def old_iri(n):
    return f":a{n}"


def new_iri(n):
    return f":z{n * 7 % 20}x"


ALL = {old_iri(n)[1:]: new_iri(n)[1:] for n in range(20)}


def test_a_namespace_move_and_stable_properties_are_stated():
    found = compared(places(lambda n: f"<{EX}a/{n}>"), places(lambda n: f"<{EX}b/{n}>"))
    assert found.summary()["moved"] == 20
    assert (
        f"IRIs under {EX}a/ moved to {EX}b/: 20 resources, of which 20 kept their name."
        in found.matching.findings
    )
    assert "“code” is stable: the same in 20 of 20 sure matches." in found.matching.findings


def test_renamed_predicates_are_compared_with_each_other():
    found = compared(places(old_iri), places(new_iri, ':title "{}"', ":number"))
    assert moves(found) == ALL
    assert {"“code” became “number”.", "“rdfs:label” became “title”."} <= set(found.matching.findings)


@pytest.mark.parametrize(
    "label", ['rdfs:label "Parish of {}n"', 'rdfs:label "{0}"@en, "Gemeinde {0}"@de, "村"@ja']
)
def test_reworded_labels_match_though_every_neighbour_moved(label):
    old, new = places(old_iri, code=":x"), places(new_iri, label, ":x")
    for n in range(20):
        old, new = (text.replace(f":x {n + 100} ;", "") for text in (old, new))
    assert moves(compared(old, new)) == ALL


def test_namesakes_are_told_apart_by_neighbours_that_moved_too():
    old = places(old_iri) + ':m1 :name "Mill" ; :in :a3 . :m2 :name "Mill" ; :in :a4 .'
    new = places(new_iri) + f':m2x :name "Mill" ; :in {new_iri(3)} . :m1x :name "Mill" ; :in {new_iri(4)} .'
    assert moves(compared(old, new)) == ALL | {"m1": "m2x", "m2": "m1x"}


def test_identical_twins_go_to_review_however_alike_their_iris_are():
    found = compared(f":north {MILL} . :south {MILL} .", f":north2 {MILL} . :south2 {MILL} .")
    assert (moves(found), found.review.height) == ({}, 4)


def test_a_thin_description_is_no_proof():
    others = " ".join(f":k{n} a :Mill ." for n in range(9))
    found = compared(f":a a :Mill . {others}", f":z a :Mill . {others}")
    assert moves(found) == {}
    assert "so thin" in found.review["reason"].item()


def pages(*named):
    return " ".join(
        f':{page} :title "{title}" ; :topic <{EX}{page}#this> . <{EX}{page}#this> a :Thing .'
        for page, title in named
    )


def test_satellites_move_with_their_owner_and_only_so():
    found = compared(pages(("a", "Weir"), ("b", "Lock")), pages(("y", "Weir"), ("z", "Quay")))
    assert moves(found) == {"a": "y", "a#this": "y#this"}
    assert moves(compared(pages(("a", "Weir")), pages(("y", "Weir")), ("a", "y", "reject"))) == {}


def test_satellites_follow_a_decision_on_their_owners():
    old, new = pages(("a", "Weir")), pages(("y", "Weir"), ("z", "Weir"))
    assert compared(old, new).review.height == 2
    assert moves(compared(old, new, ("a", "z", "accept"))) == {"a": "z", "a#this": "z#this"}


@pytest.mark.parametrize("small", [shortlisting.SMALL, 10])
def test_a_dozen_moves_are_found_among_thousands_of_creations(monkeypatch, small):
    monkeypatch.setattr(shortlisting, "SMALL", small)
    random, given, family = Random(1), words(60, 1), words(400, 2)
    people = [
        f'a :Person ; :name "{random.choice(given)} {random.choice(family)}" ; :born {random.randrange(1800, 2000)} ; :in :t{random.randrange(90)} .'
        for _ in range(2100)
    ]
    old = " ".join(f":a{n} {person}" for n, person in enumerate(people[:100]))
    new = " ".join(f":z{n + 5000} {person}" for n, person in enumerate(people[88:]))
    found = compared(old, new)
    assert moves(found) == {f"a{88 + n}": f"z{5000 + n}" for n in range(12)}
    assert found.review.height <= 30


def test_a_resource_with_no_rare_value_is_found_by_its_values_together(monkeypatch):
    monkeypatch.setattr(shortlisting, "SMALL", 10)
    # Each value is held by 144 resources, and only all three single one out.
    cells = [f":x :x{x} ; :y :y{y} ; :z :z{z} ." for x in range(12) for y in range(12) for z in range(12)]
    old = f":a {cells[700]}"
    new = " ".join(f":n{n} {cell}" for n, cell in enumerate(cells))
    assert moves(compared(old, new)) == {"a": "n700"}


def test_nothing_is_proposed_among_many_creations_that_share_nothing(monkeypatch):
    monkeypatch.setattr(shortlisting, "SMALL", 10)
    new = " ".join(f':n{n} :code "c{n}" .' for n in range(20))
    assert compared(':a :name "Weir" .', new).pairs.is_empty()


def test_every_pair_is_explained_and_a_narrow_win_lists_its_rival():
    shared = f"{MILL} ; :owner :abbey ; :river :wend ; :roof :slate ; :stones 4"
    old, new = (
        f"{places(old_iri)} :m {shared} ; :bays 5 .",
        f"{places(new_iri)} :x {shared} ; :bays 5 . :y {shared} .",
    )
    found = compared(old, new)
    assert found.pairs.filter(old=ex("m")).select("new", "status").rows()[:2] == [
        (ex("x"), "accepted"),
        (ex("y"), "rival"),
    ]
    assert found.review.is_empty()
    for pair in found.pairs.iter_rows(named=True):
        features = found.matching.explain(pair["old"], pair["new"]).children
        mean = sum(each.score * each.weight for each in features) / sum(each.weight for each in features)
        assert mean == pytest.approx(pair["confidence"])
    assert "renewed m y" in changes(compared(old, new, ("m", "y", "accept")))


def test_the_order_of_the_triples_changes_nothing():
    old, new = places(old_iri), places(new_iri, ':title "{} town"')
    backwards = (" . ".join(reversed(text.removesuffix(" .").split(" . "))) + " ." for text in (old, new))
    assert compared(old, new).pairs.equals(compared(*backwards).pairs)
