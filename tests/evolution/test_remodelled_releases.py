import polars as pl
import pytest

from evolution import classify
from evolution.moves.rewriting import predicted, spellings
from tests.evolution.test_changes import changes, compared
from tests.evolution.test_default_matcher import moves, new_iri, old_iri, places, words
from tests.triples.graphs import EX, ex

NAMES, TOWNS = words(400, 3), words(400, 4)


def school(iri, name, town, column="name", kind="School"):
    return f':{iri} a :School ; :{column} "{name} {kind}" ; :town "{town}" ; :county "Wend" . '


def schools(count, prefix="s", **options):
    return "".join(school(f"{prefix}{n}", NAMES[n], TOWNS[n], **options) for n in range(count))


def explained(found, old, new):
    """The features of a pair by name, after a check that they add up to its confidence."""
    tree = found.matching.explain(old, new)
    mean = sum(each.score * each.weight for each in tree.children) / sum(
        each.weight for each in tree.children
    )
    assert mean == pytest.approx(tree.score)
    return {each.label: each for each in tree.children}


@pytest.mark.parametrize("staying", [0, 5, 300])
@pytest.mark.parametrize("options", [{}, {"column": "establishment"}])
def test_a_school_that_closes_and_another_that_opens_in_its_town_is_no_move(staying, options):
    others = schools(staying, **options)
    old, new = school("a", "Jessshaw", "Norwold", **options), school("z", "Zennor", "Norwold", **options)
    assert changes(compared(others + old, others + new)) == ["created z", "removed a"]


@pytest.mark.parametrize("staying", [5, 300])
def test_words_that_every_name_has_make_no_two_alike(staying):
    kind = "Church of England Primary School"
    old, new = school("a", "Jessshaw", "Norwold", kind=kind), school("z", "Zennor", "Norwold", kind=kind)
    found = compared(schools(staying, kind=kind) + old, schools(staying, kind=kind) + new)
    assert moves(found) == {}
    assert "The names differ" in found.review["reason"].item()


def test_several_closures_do_not_teach_that_names_change():
    old, new = (
        "".join(school(f"{prefix}{n}", NAMES[n + shift], TOWNS[n]) for n in range(100, 112))
        for prefix, shift in (("a", 0), ("z", 50))
    )
    assert moves(compared(schools(50) + old, schools(50) + new)) == {}


def test_a_closure_is_no_move_though_every_other_school_moves():
    old, new = school("a", "Jessshaw", "Norwold"), school("z", "Zennor", "Norwold")
    found = compared(schools(30) + old, schools(30, "t") + new)
    assert moves(found) == {f"s{n}": f"t{n}" for n in range(30)}


def test_a_renamed_school_that_keeps_much_else_has_moved():
    rest = ':{} :phone "555 0134" ; :head "Ann Roe" ; :founded 1874 .'
    old = school("a", "Jessshaw", "Norwold") + rest.format("a")
    new = school("z", "Zennor", "Norwold") + rest.format("z")
    assert moves(compared(schools(30) + old, schools(30) + new)) == {"a": "z"}


def test_one_code_is_enough_in_a_release_that_renames_everything():
    old = "".join(f':a{n} :name "{NAMES[n]}" ; :code {n + 100} . ' for n in range(20))
    new = "".join(f'{new_iri(n)} :name "{TOWNS[n]}" ; :code {n + 100} . ' for n in range(20))
    assert len(moves(compared(old, new))) == 20


@pytest.mark.parametrize(
    ("was", "now"),
    [
        (':name "Hohe Mühle"@de', ':name "Hohe Mühle"'),
        (':name "Hohe Mühle"', ':name "Hohe Mühle"@de-at'),
        (':name "Hohe Mühle"@de', ':name "hohe-muhle"@nl'),
        (':name "Hohe Mühle"@de', ':name "Haut Moulin"@fr ; :altLabel "Hohe Mühle"@de'),
    ],
)
def test_equal_names_count_whatever_their_tag_or_property(was, now):
    others = "".join(
        f':{{0}}{n} :name "{NAMES[n]}", "{TOWNS[n]}"@de ; :altLabel "{n}"@de . ' for n in range(20)
    )
    found = compared(others.format("a") + f":m {was} .", others.format("b") + f":x {now} .")
    assert moves(found)["m"] == "x"
    assert explained(found, ex("m"), ex("x"))["Same name"].score == 1


def test_a_respelled_name_is_told_from_another_name():
    old = places(old_iri) + ':m rdfs:label "Sunggari" ; :in :a3 .'
    new = (
        places(new_iri)
        + f':x rdfs:label "Sungari" ; :in {new_iri(3)} . :y rdfs:label "Ussuri" ; :in {new_iri(3)} .'
    )
    found = compared(old, new)
    assert moves(found)["m"] == "x"
    assert explained(found, ex("m"), ex("x"))["rdfs:label"].score > 0.8


def test_a_revised_measurement_is_closer_than_another():
    old = places(old_iri) + ':m rdfs:label "Weir" ; :lat 44.020292 .'
    new = places(new_iri) + ':x rdfs:label "Weir" ; :lat 44.020302 . :y rdfs:label "Weir" ; :lat 51.7 .'
    assert moves(compared(old, new))["m"] == "x"


def rewrite(old, new, sure):
    """The pairs of places in the two lists of IRIs that the sure pairs predict."""
    sides = (spellings(pl.Series([f"<{EX}{iri}>" for iri in side])) for side in (old, new))
    return set(predicted(*sides, pl.DataFrame(sure, ["old", "new"], orient="row")).rows())


@pytest.mark.parametrize(
    ("was", "now"),
    [
        ("1.0/terms#{word}", "1.1/terms#{word}"),
        ("a/{word}/{n}", "b/c/{word}/{n}"),
        ("page/{word}.html", "id/{word}#this"),
        ("item/{n}", "item/Q{n}"),
        ("item/{n}", "GO_{n:07}"),
        ("a/{word}_{word}", "b/{word}-{word}"),
    ],
)
def test_a_rewrite_is_learned_from_a_few_sure_matches(was, now):
    old, new = ([form.format(word=NAMES[n], n=n + 5) for n in range(12)] for form in (was, now))
    assert rewrite(old, new, [(n, n) for n in range(4)]) == {(n, n) for n in range(12)}
    assert rewrite(old, new, [(0, 0)]) == set()


def test_a_rewrite_that_most_sure_matches_break_predicts_nothing():
    old, new = ([f"{space}/{n}" for n in range(20)] for space in "ab")
    assert rewrite(old, new, [(n, n if n < 4 else n + 1) for n in range(15)]) == set()


def test_serial_numbers_that_end_alike_are_no_rewrite():
    old, new = ([f"a/{start + n}" for n in range(10)] for start in (100, 500))
    assert rewrite(old, new, [(n, n) for n in range(9)]) == set()


def term(space, name, rest):
    return f'<{EX}{space}#{name}> rdfs:label "{name.replace("_", " ")}" ; {rest} . '


def test_a_remodelled_term_follows_the_rewrite_and_not_its_plainer_namesake():
    old = "".join(term("v1", name, "a :Class") for name in NAMES[:30])
    new = "".join(term("v2", name, f'a :Class ; :note "{TOWNS[n]}"') for n, name in enumerate(NAMES[:30]))
    tags = "".join(term("tags", name, "a :Tag") for name in NAMES[:8])
    found = compared(old, new + tags)
    assert moves(found) == {f"v1#{name}": f"v2#{name}" for name in NAMES[:30]}
    pair = (f"<{EX}{space}#{NAMES[0]}>" for space in ("v1", "v2"))
    assert explained(found, *pair)["Usual change of IRI"].score == 1


def test_a_description_outweighs_a_rewrite_when_two_numbers_are_swapped():
    swapped = {18: 19, 19: 18}
    found = compared(places(lambda n: f"<{EX}a/{n}>"), places(lambda n: f"<{EX}b/{swapped.get(n, n)}>"))
    assert moves(found) == {f"a/{n}": f"b/{swapped.get(n, n)}" for n in range(20)}


def test_owners_whose_blank_nodes_differ_in_number_are_renewed_without_labelling(monkeypatch):
    labelled, label = [], classify.label_blanks
    monkeypatch.setattr(classify, "label_blanks", lambda rows: labelled.append(rows.height) or label(rows))
    shared = "".join(f"{new_iri(n)} :tags _:all . " for n in range(20)) + "_:all :list ( 1 2 3 ) ."
    assert compared(places(old_iri), places(new_iri) + shared).summary()["renewed"] == 20
    assert sum(labelled) == 0
