import random
from dataclasses import replace
from pathlib import Path

import polars as pl
import pytest

import triples
from evolution import apply, read_changes
from evolution.merging import Policy, Side, Treatment, commit_source, merge, single_valued, source_moves, view

PAPER = Path(__file__).parents[1] / "cases/coevolution"
NAME = "<http://xmlns.com/foaf/0.1/name>"
PREFIXES = """@prefix : <urn:x:> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .\n"""
SINGLE = Policy(predicates={"<urn:x:p>": Treatment(kind="single")})


def rows(table):
    return set(table.select("s", "p", "o").rows())


@pytest.fixture
def graph(tmp_path):
    def read(turtle):
        (tmp_path / "graph.ttl").write_text(PREFIXES + turtle, encoding="utf-8")
        return triples.read(tmp_path / "graph.ttl")

    return read


@pytest.fixture
def merged(graph):
    return lambda base, source, target, policy=SINGLE, **more: merge(
        graph(base), Side(graph(source)), Side(graph(target)), policy, **more
    )


@pytest.mark.parametrize(("strategy", "name"), [(1, None), (2, None), (3, "single"), (4, "label")])
def test_the_papers_four_results(strategy, name):
    base = triples.read(PAPER / "base.ttl")
    sides = [Side(base).after(read_changes(PAPER / side)) for side in ("source", "target")]
    policy = Policy(strategy=strategy, function="any", predicates={NAME: Treatment(kind=name)})
    found = rows(merge(base, *sides, policy, schema=triples.read(PAPER / "schema.ttl")).target.triples)
    expected = rows(triples.read(PAPER / f"strategy-{strategy}.ttl"))
    years = {row for row in found | expected if "birthYear" in row[1]} if strategy == 4 else set()
    assert found - years == expected - years
    assert strategy != 4 or len(found & years) == 1


def values(*numbers):
    listed = [
        ("<urn:x:s>", "<urn:x:p>", f'"{number}"^^<http://www.w3.org/2001/XMLSchema#integer>')
        for number in numbers
    ]
    return pl.DataFrame(listed, dict.fromkeys("spo", pl.String), orient="row")


@pytest.mark.parametrize(
    ("case", "base", "source", "target", "result"),
    [
        ("I", [1], Side(values(1, 2)), Side(values()), 2),
        ("II", [1], Side(values(2)), Side(values()), 2),
        ("III", [1], Side(values()), Side(values(2)), 2),
        ("IV", [], Side(values(3)), Side(values(2)), 3),
        ("V", [1], Side(values(2)), Side(values(3)), 3),
        ("VI", [], Side(values(3)), Side(values(2), removed=values(3)), 2),
        ("VII", [], Side(values(3), removed=values(2)), Side(values(2)), 3),
    ],
)
def test_the_seven_cases(case, base, source, target, result):
    found = merge(values(*base), source, target, SINGLE)
    assert found.conflicts["case"].to_list() == [case]
    assert rows(found.source.triples) == rows(found.target.triples) == rows(values(result))


@pytest.mark.parametrize(
    ("source", "target", "schema", "conflicts"),
    [
        (":p 01", ":p 1.0", "", 0),
        (":p 10", ":p 1", "", 1),
        (":p 1e2", ":p 100", "", 0),
        (":p 90071992547409931", ":p 90071992547409932", "", 1),
        (':p "2020-01-01T12:00:00Z"^^xsd:dateTime', ':p "2020-01-01T13:00:00+01:00"^^xsd:dateTime', "", 0),
        (':p "Mill"@en', ':p "Mühle"@de', "", 0),
        (':p "Mill"@en, "Mühle"@de', ':p "Forge"@en, "Schmiede"@de', "", 2),
        (":p :a", ":p :b", "", 1),
        (":p :a", ":p :b", ":a owl:sameAs :c . :b owl:sameAs :c .", 0),
        (":p :a", ":p :b", ":a owl:sameAs :b . :b owl:differentFrom :a .", 1),
        (":q 1", ":q 2", "", 0),
        (":q 1", ":q 2", ":q a owl:FunctionalProperty .", 1),
        ("a :Mill", "a :River", "", 0),
        (
            "a :Mill",
            "a :River",
            ":Mill rdfs:subClassOf :Building . :Water owl:disjointWith :Building . :River rdfs:subClassOf :Water .",
            1,
        ),
        ("a :Mill", "a :River", "[] a owl:AllDisjointClasses ; owl:members (:Road :River :Mill) .", 1),
        ('rdfs:label "Tollgate Mill"', 'rdfs:label "Tolgate Mill"', "", 1),
        ('rdfs:label "Tollgate Mill"', 'rdfs:label "Old Corn Works"', "", 0),
    ],
)
def test_conflicts_are_judged_by_the_property(merged, graph, source, target, schema, conflicts):
    assert (
        merged("", f":s {source} .", f":s {target} .", schema=graph(schema)).summary()["conflicts"]
        == conflicts
    )


def test_a_class_that_agrees_with_the_winner_stays(merged, graph):
    schema = graph(":Mill rdfs:subClassOf :Building . :Building owl:disjointWith :River .")
    found = merged(":s a :Building .", ":s a :Building, :Mill .", ":s a :Building, :River .", schema=schema)
    assert rows(found.target.triples) == rows(graph(":s a :Building, :Mill ."))
    assert found.dropped.select("o", "reason").rows() == [("<urn:x:River>", "conflict: resolved by auto")]


def test_blank_descriptions_merge_as_units(merged, graph):
    def light(signal, keeper="[ :since 1900 ]"):
        return f":s :signal [ {signal} ] ; :keeper {keeper} ."

    base = light(':colour "white" ; :seconds 5')
    source, target = (
        light(':colour "red" ; :seconds 5'),
        light(':colour "white" ; :seconds 9', "[ :since 1901 ]"),
    )
    policy = Policy(function="bestSource", params=(("prefer", "source"),))
    found = merged(base, source, target, policy)
    assert found.conflicts.select("case", "kind").rows() == [("V", "description")]
    assert rows(found.target.triples) == rows(graph(light(':colour "red" ; :seconds 5', "[ :since 1901 ]")))


def test_edits_follow_a_resource_that_the_source_moved(merged, graph):
    mill = 'rdfs:label "Tollgate Mill" ; :river "Lyne" ; :built 1790'
    base, source = f':mill {mill} ; :roof "slate" .', f':m17 {mill} ; :roof "slate" .'
    target = f":mill {mill} ; :wheel [ :feet 12 ] . :lane :passes :mill ."
    found = merged(base, source, target, moves=source_moves(graph(base), graph(source)))
    expected = rows(graph(f":m17 {mill} ; :wheel [ :feet 12 ] . :lane :passes :m17 ."))
    assert rows(found.source.triples) == rows(apply(graph(target), found.target_changes)) == expected


def test_a_question_stays_unreconciled_until_it_is_answered():
    asking = replace(SINGLE, function="ask")
    first = merge(values(1), Side(values(2)), Side(values(3)), asking)
    assert (first.summary()["to_review"], rows(first.base), rows(first.target.triples)) == (
        1,
        rows(values(1)),
        rows(values(3)),
    )
    second = merge(
        first.base,
        first.source,
        first.target,
        asking,
        answers=values(2).with_columns(decision=pl.lit("accept")),
    )
    assert (second.summary()["to_review"], rows(second.target.triples)) == (0, rows(values(2)))


def test_a_computed_value_replaces_both():
    found = merge(values(), Side(values(2)), Side(values(4)), replace(SINGLE, function="sum"))
    assert rows(found.source.triples) == rows(found.target.triples) == rows(found.base) == rows(values(6))


def test_quality_worked_out_by_hand(merged):
    found = merged(":s :p 1 ; :q 1 .", ":s :p 2 ; :q 1, 5 .", ":s :p 3 ; :q 1, 5 .")
    assert found.quality == {
        "completeness": {"before": 3 / 5, "after": 3 / 5},
        "consistency": {"before": 2 / 4, "after": 1},
        "conciseness": {"before": 5 / 6, "after": 1},
    }


def test_a_slice_follows_resources_in_and_out_and_keeps_the_replicas_own_edits(graph):
    query = "CONSTRUCT { ?s <urn:x:p> ?o } WHERE { ?s a <urn:x:Mill> ; <urn:x:p> ?o }"
    base = view(graph(":a a :Mill ; :p 1 . :b a :Mill ; :p 2 . :c a :Forge ; :p 3 ."), query)
    whole = graph(":a a :Mill ; :p 1 . :b a :Ruin ; :p 2 . :c a :Mill ; :p 3 .")
    first = merge(
        base, Side(view(whole, query)), Side(pl.concat([base, graph(':a :note "ours" .')])), Policy()
    )
    assert rows(first.target.triples) == rows(graph(':a :p 1 ; :note "ours" . :c :p 3 .'))
    later, extra = commit_source(whole, first, query)
    assert rows(later) == rows(whole) | rows(graph(':a :note "ours" .'))
    assert not any(
        merge(first.base, Side(view(later, query, extra)), first.target, Policy()).summary().values()
    )


def test_single_valued_properties_are_proposed(graph):
    assert single_valued(
        graph(':a :p "x"@en, "y"@de ; :q 1, 2 . :b :p "z" ; :q 1 . :c :p "w" ; :q 1 ; :r 1 .')
    ) == ["<urn:x:p>"]


def random_merge(seed):
    rng = random.Random(seed)
    every = [
        (f"<urn:x:{s}>", f"<urn:x:{p}>", f'"{o}"') for s in "abcd" for p in "pqr" for o in ("u", "vv", "www")
    ]

    def table(listed):
        return pl.DataFrame(sorted(listed), dict.fromkeys("spo", pl.String), orient="row")

    base = set(rng.sample(every, 12))
    logs = [(set(rng.sample(every, 7)), set(rng.sample(every, 7))) for _ in range(2)]
    sides = [Side(table((base - gone) | new), table(new), table(gone)) for gone, new in logs]
    return table(base), *sides


SEEDS = range(12)


@pytest.mark.parametrize("seed", SEEDS)
def test_without_conflicts_both_changesets_are_applied(seed):
    base, source, target = random_merge(seed)
    then, ours, theirs = rows(base), rows(source.triples), rows(target.triples)
    expected = (ours | theirs) - (then - ours) - (then - theirs) - (rows(target.removed) - theirs)
    for strategy in (3, 4):
        assert rows(merge(base, source, target, Policy(strategy=strategy)).target.triples) == expected


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("strategy", [1, 3, 4])
def test_the_sides_agree_afterwards_and_a_second_merge_changes_nothing(seed, strategy):
    base, source, target = random_merge(seed)
    policy = replace(SINGLE, strategy=strategy)
    first = merge(base, source, target, policy)
    assert (
        rows(apply(source.triples, first.source_changes))
        == rows(apply(target.triples, first.target_changes))
        == rows(first.target.triples)
    )
    assert rows(first.dropped) == (rows(source.triples) | rows(target.triples)) - rows(first.target.triples)
    assert not any(merge(first.base, first.source, first.target, policy).summary().values())


@pytest.mark.parametrize("seed", SEEDS)
def test_ii_and_then_iv_is_iv_alone_and_leaves_no_new_second_value(seed):
    base, source, target = random_merge(seed)
    apart = merge(base, source, target, replace(SINGLE, strategy=2))
    alone = merge(base, source, target, SINGLE).target.triples
    assert rows(merge(apart.base, apart.source, apart.target, SINGLE).target.triples) == rows(alone)
    assert rows(alone.filter(pl.col("p") == "<urn:x:p>").filter(pl.len().over("s") > 1)) <= rows(base)
