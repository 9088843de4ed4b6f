import random
from collections import Counter

import polars as pl
import pytest

from linking import assignment
from linking.cardinality import keep
from linking.rule import Aggregate, Rule
from linking.spec import Cardinality, Interlink, Selection

ONE_TO_ONE = {"cardinality": Cardinality.ONE_TO_ONE}
SCHEMA = {"source": pl.Int64, "target": pl.Int64, "score": pl.Float64}


def kept(rows, duplicates=False, accept=0.8, verify=0.5, **settings):
    ends = {"source": Selection("a", "a"), "target": Selection("b", "b")}
    rule = Rule(Aggregate("min", ()))
    interlink = Interlink(id="test", **ends, rule=rule, accept=accept, verify=verify, **settings)
    scored = pl.DataFrame(rows, SCHEMA, orient="row")
    return sorted(scored.filter(keep(scored, interlink, duplicates=duplicates)).rows())


def ends(row, duplicates):
    return {row[0], row[1] if duplicates else -1 - row[1]}


def weight(row):
    return ((row[2] - 0.5) / 0.5 + 0.01) ** 4


def heaviest(rows, duplicates):
    if not rows:
        return 0
    first, *rest = rows
    free = [row for row in rest if not ends(row, duplicates) & ends(first, duplicates)]
    return max(heaviest(rest, duplicates), weight(first) + heaviest(free, duplicates))


def random_rows(rng, duplicates):
    pairs = [(a, b) for a in range(6) for b in range(6) if a < b or not duplicates]
    scores = [0.5, 0.6, 0.75, 0.78, 0.8, 0.93, 0.95, 0.95, 0.97, 1]
    return [(*pair, rng.choice(scores)) for pair in rng.sample(pairs, rng.randint(0, 14))]


@pytest.mark.parametrize("duplicates", [False, True])
def test_one_to_one_is_the_heaviest_assignment_of_links_and_then_of_doubtful_pairs(duplicates, monkeypatch):
    monkeypatch.setattr(assignment, "BIPARTITE_EDGES", 4)
    monkeypatch.setattr(assignment, "GENERAL_EDGES", 4)
    rng = random.Random(1)
    for _ in range(150):
        rows = random_rows(rng, duplicates)
        chosen = kept(rows, duplicates, **ONE_TO_ONE)
        assert set(Counter(end for row in chosen for end in ends(row, duplicates)).values()) <= {1}
        links = [row for row in chosen if row[2] >= 0.8]
        best = heaviest([row for row in rows if row[2] >= 0.8], duplicates)
        assert sum(map(weight, links)) == pytest.approx(best)
        taken = {end for row in links for end in ends(row, duplicates)}
        rest = heaviest([row for row in rows if not ends(row, duplicates) & taken], duplicates)
        assert sum(map(weight, chosen)) == pytest.approx(best + rest)
        assert kept(rows[::-1], duplicates, **ONE_TO_ONE) == chosen


@pytest.mark.parametrize("duplicates", [False, True])
@pytest.mark.parametrize(
    ("settings", "end", "limit"),
    [
        ({"limit": 2}, 0, 2),
        ({"cardinality": Cardinality.MANY_TO_ONE}, 0, 1),
        ({"cardinality": Cardinality.ONE_TO_MANY}, 1, 1),
    ],
)
def test_a_limit_keeps_the_best_pairs_of_each_entity(settings, end, limit, duplicates):
    rng = random.Random(2)
    for _ in range(30):
        rows = random_rows(rng, duplicates)
        ranked = sorted(rows, key=lambda row: (-row[2], row))
        counted = [row[:2] if duplicates else [row[end]] for row in ranked]
        expected = [
            row
            for at, row in enumerate(ranked)
            if all(sum(entity in earlier for earlier in counted[:at]) < limit for entity in counted[at])
        ]
        assert kept(rows, duplicates, **settings) == sorted(expected)


@pytest.mark.parametrize(
    ("one", "two", "accept", "traded"),
    [(0.8, 0.79, 0.8, False), (0.99, 0.85, 0.6, False), (0.99, 0.97, 0.8, True)],
)
def test_one_link_gives_way_only_to_two_that_are_nearly_as_good(one, two, accept, traded):
    rows = [(0, 0, one), (0, 1, two), (1, 0, two)]
    assert kept(rows, accept=accept, **ONE_TO_ONE) == (rows[1:] if traded else rows[:1])


def test_one_to_one_works_when_only_perfect_scores_pass():
    rows = [(0, 0, 1.0), (0, 1, 1.0), (1, 0, 1.0)]
    assert kept(rows, accept=1, verify=1, **ONE_TO_ONE) == rows[1:]


def test_unambiguous_needs_a_limit_and_drops_sources_with_rivals():
    rows = [(0, 1, 0.9), (0, 2, 0.6), (2, 3, 0.7), (4, 5, 0.7)]
    assert kept(rows, unambiguous=True) == rows
    assert kept(rows, unambiguous=True, limit=1) == rows[2:]
    assert kept(rows, duplicates=True, unambiguous=True, limit=1) == rows[3:]


def test_the_link_limit_counts_what_the_cardinality_left():
    rows = [(0, 0, 1.0), (0, 1, 0.9), (1, 1, 0.7), (2, 2, 0.6)]
    assert kept(rows, link_limit=2, cardinality=Cardinality.MANY_TO_ONE) == [rows[0], rows[2]]


def test_a_huge_tangle_of_duplicates_is_matched_best_first(monkeypatch):
    rows = [(0, 1, 0.98), (1, 2, 0.99), (2, 3, 0.98), (3, 4, 0.97), (4, 5, 0.97)]
    assert kept(rows, duplicates=True, **ONE_TO_ONE) == rows[::2]
    monkeypatch.setattr(assignment, "LARGEST_GENERAL", 3)
    assert kept(rows, duplicates=True, **ONE_TO_ONE) == rows[1::2]
