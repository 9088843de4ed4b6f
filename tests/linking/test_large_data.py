"""The short cuts that large data takes, on small data with the limits lowered."""

import random

import numpy as np
import polars as pl
import pytest

import linking
import triples
from linking import entities as entities_module
from linking.candidates import blocking, estimate_missed, joining, plan
from linking.entities import Data, choose
from linking.evaluator import Evaluator
from linking.operators.bags import encoded
from linking.operators.metrics import vectors
from linking.pairs import Pairs
from linking.rule import Aggregate, Path, Rule, Side, Step, Transform
from linking.spec import Selection
from linking.suggestion import study
from tests.linking.test_candidates import compare, entities, named, path, people, random_entities, yielded


def test_strings_whose_hashes_clash_are_told_apart(monkeypatch):
    exact = pl.Series.hash
    monkeypatch.setattr(pl.Series, "hash", lambda strings, seed: exact(strings, seed) // 2**62 * 2**62)
    strings = random.Random(0).choices("abcdefghijklmnop", k=99)
    tokens, (left, right) = encoded(pl.Series(strings[:40]), pl.Series(strings[40:]))
    assert tokens.to_list() == list(dict.fromkeys(strings))
    assert (tokens.gather(left).to_list(), tokens.gather(right).to_list()) == (strings[:40], strings[40:])


def test_whole_properties_give_the_values_that_joins_give(tmp_path, monkeypatch):
    (tmp_path / "t.csv").write_text('id,a,b,c,d\n3,x,"y ""z""",,\n1,x,w,v,\n2,,,,u\n1,t,w,,\n')
    table, paths = (
        triples.read(tmp_path / "t.csv"),
        [Path(Side.SOURCE, (Step(f"<{name}>"),)) for name in "abcd"],
    )
    for many in (0, 100):
        monkeypatch.setattr(entities_module, "MANY", many)
        chosen = choose(Data(table), Selection("data", "a"), {})
        assert [term[-2] for term in chosen.terms] == ["1", "2", "3"]
        assert [chosen.values(each).to_list() for each in paths] == [
            [["t", "x"], [], ["x"]],
            [["w"], [], ['y "z"']],
            [["v"], [], []],
            [[], ["u"], []],
        ]


@pytest.mark.parametrize("seed", range(4))
def test_transforming_distinct_values_equals_transforming_each_entity(seed):
    side = random_entities(random.Random(seed))
    name, words = path(Side.SOURCE, "name"), path(Side.SOURCE, "words")
    evaluator = Evaluator(Rule(compare("equality", "name")), side, side)
    for value in (
        Transform("sortWords", (Transform("upperCase", (words,)),)),
        Transform("tokenize", (words,)),
        Transform("concat", (name, name)),
        Transform("coalesce", (name, Transform("constant", (), (("value", "none"),)))),
        Transform("merge", (words, name, words)),
    ):
        assert evaluator.bags(value).lists().to_list() == evaluator.lists(value).fill_null([]).to_list()


def test_weights_from_some_rows_are_close_to_the_exact_ones(monkeypatch):
    records, twins = people(1000)
    sides = [named(*(list(record.values()) for record in side)) for side in (records, twins)]
    pairs, rule = Pairs(np.arange(1000), np.arange(1000)), Rule(compare("tfidf", "name"))
    exact = Evaluator(rule, *sides).score(pairs)
    monkeypatch.setattr(vectors, "COUNTED", 200)
    assert 0 < np.abs(Evaluator(rule, *sides).score(pairs) - exact).max() < 0.005


def test_twins_with_only_common_values_meet_by_leaving_one_out():
    rows = [
        [f"{place}{value}" for place, value in zip("abcd", f"{number:04}", strict=True)]
        for number in range(10_000)
    ]
    source, target = named(*rows), named(*(["other", *row[1:]] if row[0] == "a0" else row for row in rows))
    (field,) = blocking.fields(Evaluator(Rule(compare("tfidf", "name")), source, target))
    found = {pair for part in joining.joined([field]) for pair in zip(part.source, part.target, strict=True)}
    assert {(at, at) for at in range(1000, 10_000)} <= found
    assert len(found) < 11 * 10_000


@pytest.fixture(scope="module")
def crowd():
    """2,000 a side with five values each. The first half are twins, with one value misspelt."""
    rng = random.Random(5)
    words = {name: ["".join(rng.choices("abcdefghijklmnop", k=7)) for _ in range(90)] for name in "vwxyz"}
    records = [{name: rng.choice(words[name]) for name in words} for _ in range(3000)]
    twins = [record | {name: record[name][1:]} for record in records[:1000] for name in [rng.choice("vwxyz")]]
    return entities(records[:2000]), entities(twins + records[2000:])


def test_a_trial_drops_the_unlikely_pairs_and_keeps_the_links(crowd, monkeypatch):
    monkeypatch.setattr(blocking, "SMALL", 100)
    rule = Rule(Aggregate("average", tuple(compare("levenshtein", name, indexing=False) for name in "vwxyz")))
    evaluator = Evaluator(rule, *crowd)
    chosen = plan(evaluator, 0.9, affordable=0)
    assert {(at, at) for at in range(1000)} <= yielded(chosen)
    assert chosen.expected <= 1500 < len(evaluator.contenders()) / 3
    assert chosen.missed == 0


def test_a_rule_from_a_sample_links_the_whole_and_no_stranger(crowd, monkeypatch):
    monkeypatch.setattr(study, "MAX_SOURCES", 600)
    spec = linking.suggest(linking.outline(), {"source": crowd[0].data, "target": crowd[1].data})
    (link,) = spec.interlinks
    evaluator, rows = Evaluator(link.rule, *crowd), np.arange(2000)
    assert ((evaluator.score(Pairs(rows, rows)) >= link.accept) == (rows < 1000)).all()


def test_no_estimate_is_made_from_too_few_sources():
    names = [str(number) for number in range(400)]
    evaluator = Evaluator(Rule(compare("equality", "name")), named(*names), named(*names))
    assert estimate_missed(evaluator, 1, Pairs(np.arange(300), np.arange(300)), budget=2000) is None
