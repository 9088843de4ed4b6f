from collections import Counter

import polars as pl
from hypothesis import given
from hypothesis import strategies as st

from evolution import apply, compare
from evolution.delta import Delta, explicit_delta
from evolution.matching import DECISIONS
from tests.triples.graphs import as_set, canonical, ex, random_graphs, scrambled, table
from triples.deprecation import CONSIDER, REPLACED_BY, REPLACES
from triples.terms import OWL, SCHEMA, SPO

randoms = st.randoms(use_true_random=True)


@st.composite
def versions(draw):
    """A graph, and a copy that lost triples, gained others, and may have moved a resource."""
    old, random = draw(random_graphs), draw(randoms)
    moves = draw(st.sampled_from([{}, {ex("a"): ex("z")}, {ex("a"): ex("z"), ex("b"): ex("y")}]))
    named = [(ex(name), ex("name"), f'"{name}"') for name in "ab"] if moves else []
    new = [row for row in old if random.random() < 0.8] + named + draw(random_graphs)[:3]
    return old + named, scrambled([tuple(moves.get(term, term) for term in row) for row in new], random)


@given(versions(), randoms)
def test_applying_a_diff_gives_the_new_graph(pair, random):
    old, new = pair
    delta = explicit_delta(table(old), table(new))
    # A delta that went through files has lost its labels.
    sides = (scrambled(side.rows(), random) for side in (delta.removed, delta.added))
    result = apply(table(old), Delta(*(pl.DataFrame(rows, schema=SCHEMA, orient="row") for rows in sides)))
    assert canonical(result.rows()) == canonical(new)
    assert as_set(result) == as_set(table(new))


@given(random_graphs, randoms)
def test_a_relabelled_reordered_copy_has_no_changes(rows, random):
    assert set(compare(table(rows), table(scrambled(rows, random))).summary().values()) == {0}


RETIRING = [*REPLACED_BY[:1], REPLACES, CONSIDER]
names = st.sampled_from([ex(name) for name in "abcdyz"])
announcements = st.one_of(
    st.tuples(names, st.sampled_from(RETIRING), names),
    st.tuples(names, st.just(f"<{OWL}deprecated>"), st.just('"true"')),
)
verdicts = st.lists(
    st.tuples(names, names, st.sampled_from(["accept", "accept", "reject", "unsure"])), max_size=5
)


@given(versions(), st.lists(announcements, max_size=5), verdicts)
def test_every_changed_triple_is_accounted_for_exactly_once(pair, announced, decisions):
    pair = pair[0], list(dict.fromkeys(pair[1] + announced))
    old, new = map(table, pair)
    found = compare(old, new, decisions=pl.DataFrame(decisions, DECISIONS, orient="row"))
    assert found.changes["old"].drop_nulls().is_unique().all()
    assert found.changes.filter(pl.col("type") != "removed")["new"].is_unique().all()
    listed = found.triples().collect()
    for operation, expected in (("removed", as_set(old) - as_set(new)), ("added", as_set(new) - as_set(old))):
        assert Counter(listed.filter(operation=operation).select(SPO).rows()) == Counter(expected)
        assert found.summary()[f"triples_{operation}"] == len(expected)
    changes = set(found.changes.select("type", "old", "new").rows())
    assert set(listed.select("type", "old", "new").rows()) <= changes | {("anonymous", None, None)}
    assert canonical(apply(old, found.delta).rows()) == canonical(pair[1])
