from random import Random

import pytest

from evolution import DeltaLD, compare
from evolution.delta_ld import MAX_TIES, word_key
from tests.triples.graphs import ex, table, turtle
from triples import InputError


def described(name, values):
    """A resource with one property for each digit of `values`."""
    return "".join(f":{name} :p{n} {value} . " for n, value in enumerate(values))


def matched(old, new, **settings):
    return compare(turtle(old), turtle(new), matcher=DeltaLD(**settings)).matching


def verdicts(matching):
    return matching.pairs.select("old", "new", "status").rows()


def test_the_papers_example_key():
    assert word_key("Hamid") == "aihhmtd"


@pytest.mark.parametrize(
    ("old", "new", "same"),
    [
        ('"Hamid Karzai"', '"HAMMID  Karzai"@en', True),
        ('"Hamid"', '"Hamed"', False),
        ('"Mill 12"', '"Mill 12"^^xsd:token', True),
        ('"Mill 12"', '"Mil 12"', False),
        ("<http://one.example/Leeds>", "<http://two.example/town/Leeds>", True),
        (":Leeds", ":Leedds", False),
        ('"Москва"', '"москва"', True),
        ('"Москва"', '"Мойка"', False),
        ('"- \\u0000 😀"', '"- \\u0000 😀"', True),
        ('""', '"Mill"', False),
    ],
)
def test_text_matches_by_sound_numbers_exactly_and_iris_by_their_last_token(old, new, same):
    assert matched(f":a :p {old} .", f":z :p {new} .").pairs["confidence"].to_list() == [1.0] * same


def test_a_feature_is_named_by_its_predicates_local_name():
    assert matched(":a :size 1 .", ":z <http://other.example/terms#size> 1 .").pairs.height == 1
    assert matched(":a :size 1 .", ":z :age 1 .").pairs.is_empty()


def test_additional_information_settles_a_tie_and_is_no_change():
    old, new = turtle(":a :p 1 ."), turtle(":y :p 1 . :z :p 1 .")
    matcher = DeltaLD(old_extra=turtle(":a :q 2 ."), new_extra=turtle(":y :q 3 . :z :q 2 . :x :q 2 ; :p 1 ."))
    found = compare(old, new, matcher=matcher)
    assert found.changes.select("type", "new").rows() == [("created", ex("y")), ("moved", ex("z"))]
    assert found.summary()["triples_added"] == 2
    assert compare(old, new, matcher=DeltaLD(old_extra=table([]), new_extra=table([]))).review.height == 2


@pytest.mark.parametrize(
    ("values", "settings", "reason"),
    [
        ("11110", {}, "accept threshold"),
        ("11100", {}, "passed the audit"),
        ("11000", {}, None),
        ("11100", {"accept": 60}, "accept threshold"),
        ("11000", {"audit": 39}, "passed the audit"),
        ("11110", {"accept": 90, "audit": 90}, None),
        ("11111", {"accept": 100, "audit": 100}, "accept threshold"),
    ],
)
def test_thresholds(values, settings, reason):
    reasons = matched(described("a", "11111"), described("z", values), **settings).pairs["reason"]
    assert [reason in found for found in reasons] == ([True] if reason else [])


@pytest.mark.parametrize("settings", [{"accept": 101}, {"audit": -1}, {"audit": 90}, {"critical": 200}])
def test_impossible_thresholds_are_refused(settings):
    with pytest.raises(InputError, match="thresholds"):
        DeltaLD(**settings)


def test_the_audit_turns_down_a_pair_whose_critical_feature_differs():
    old = "".join(described(name, str(n) * 5) for n, name in enumerate("abcd", 1))
    new = (
        described("w", "11110") + described("x", "22202") + described("y", "33300") + described("z", "04440")
    )
    matching = matched(old, new)
    assert matching.pairs["status"].to_list() == ["accepted", "accepted", "accepted", "review"]
    assert "“p0”" in matching.pairs["reason"][3]
    assert [finding[1:3] for finding in matching.findings] == ["p0", "p1", "p2"]
    assert set(matched(old, new, critical=100).pairs["status"]) == {"accepted"}
    assert matched(old, new, critical=40).pairs["status"][2] == "review"


def test_ties_go_to_review_in_both_directions():
    assert verdicts(matched(":a :p 1 .", ":y :p 1 . :z :p 1 .")) == [(ex("a"), ex(n), "review") for n in "yz"]
    assert verdicts(matched(":a :p 1 . :b :p 1 .", ":z :p 1 .")) == [(ex(n), ex("z"), "review") for n in "ab"]


def test_a_wide_tie_lists_a_few_and_tells_how_many_there_are():
    pairs = matched(":a :p 1 .", "".join(f":z{n} :p 1 . " for n in range(20))).pairs
    assert pairs["reason"].to_list() == ["20 new resources match the old one equally well."] * MAX_TIES


def test_the_stronger_of_two_claims_wins():
    matching = matched(described("a", "11111") + described("b", "11110"), described("z", "11111"))
    assert verdicts(matching) == [(ex("a"), ex("z"), "accepted"), (ex("b"), ex("z"), "review")]


def test_an_explanation_adds_up_to_the_confidence():
    matching = matched(":a :p 1, 2, 3 ; :q 4 ; :r 5 .", ":z :p 1, 2 ; :q 4 ; :s 6 .")
    tree = matching.explain(ex("a"), ex("z"))
    assert [(f.label, f.score, f.weight, *(side.values for side in f.children)) for f in tree.children] == [
        ("p", pytest.approx(2 / 3), 3, ("1", "2", "3"), ("1", "2")),
        ("q", 1, 1, ("4",), ("4",)),
        ("r", 0, 1, ("5",), ()),
        ("s", None, 0, (), ("6",)),
    ]
    assert tree.score == pytest.approx(3 / 5)
    assert matching.explain(ex("a"), ex("other")) is None


@pytest.mark.parametrize("seed", range(12))
def test_the_joins_find_what_comparing_all_pairs_finds(seed, monkeypatch):
    random = Random(seed)
    audit = random.choice([0, 25, 40, 60])
    monkeypatch.setattr("evolution.delta_ld.BATCH", random.choice([60, 10_000]))

    def features():
        return {
            (f"p{random.randrange(4)}", int(random.expovariate(0.6))) for _ in range(random.randint(1, 8))
        }

    old, new = ({ex(f"{side}{n}"): features() for n in range(25)} for side in ("old", "new"))
    expected = {}
    for resource, own in old.items():
        most = max(len(own & theirs) for theirs in new.values())
        if most * 100 > audit * len(own):
            best = sorted(other for other, theirs in new.items() if len(own & theirs) == most)
            expected |= {(resource, other): most / len(own) for other in best[:MAX_TIES]}
    tables = (table((s, ex(p), f'"{o}"') for s, own in side.items() for p, o in own) for side in (old, new))
    pairs = compare(*tables, matcher=DeltaLD(audit=audit)).pairs
    assert {(a, b): score for a, b, score in pairs.select("old", "new", "confidence").rows()} == expected
    accepted = pairs.filter(status="accepted")
    assert accepted["old"].n_unique() == accepted["new"].n_unique() == accepted.height
