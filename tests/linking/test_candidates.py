import random
from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from linking.candidates import batching, blocking, estimate_missed, plan, planning
from linking.entities import Data, Entities
from linking.evaluator import Evaluator
from linking.operators import AGGREGATORS, METRICS
from linking.pairs import Pairs
from linking.rule import Aggregate, Compare, Missing, Path, Rule, Scale, Side, Step, Transform
from linking.spec import PreMatching
from triples.errors import InputError


def entities(records):
    terms = [f"<urn:entity:{number}>" for number in range(len(records))]
    triples = [
        (term, f"<urn:{name}>", f'"{value}"')
        for term, record in zip(terms, records, strict=True)
        for name, values in record.items()
        for value in ([values] if isinstance(values, str) else values)
    ]
    table = pl.DataFrame(triples, dict.fromkeys("spo", pl.String), orient="row")
    return Entities(Data(table), pl.Series(terms, dtype=pl.String))


def named(*names):
    return entities([{"name": name} for name in names])


def path(side, name):
    return Path(side, (Step(f"<urn:{name}>"),))


def compare(metric, name, **settings):
    return Compare(metric, (path(Side.SOURCE, name), path(Side.TARGET, name)), **settings)


def yielded(chosen):
    """A plan's pairs, checking that none comes twice and that no source is split over batches."""
    pairs, seen = [], set()
    for batch in chosen.index.batches():
        assert not seen & set(batch.source)
        seen |= set(batch.source)
        pairs += zip(batch.source.tolist(), batch.target.tolist(), strict=True)
    assert len(pairs) == len(set(pairs))
    return set(pairs)


def links(evaluator, threshold):
    sizes = len(evaluator.source), len(evaluator.target)
    scores = evaluator.score(Pairs(*np.indices(sizes).reshape(2, -1))).reshape(sizes)
    return set(map(tuple, np.argwhere(scores >= threshold).tolist()))


def random_entities(rng):
    def word():
        return "".join(rng.choices("abc", k=rng.randint(2, 5)))

    makers = {
        "name": word,
        "words": lambda: " ".join(rng.choices(["red", "oak", "inn", "old", "bay", "elm", "fox"], k=3)),
        "number": lambda: rng.choice([str(rng.randint(-5, 20))] * 9 + ["unknown"]),
        "date": lambda: f"2001-01-{rng.randint(1, 28):02}",
    }
    counts = {name: rng.choice([[1], [1, 2], [0, 1, 1, 1, 2, 3]]) for name in makers}
    return entities(
        [
            {name: [make() for _ in range(rng.choice(counts[name]))] for name, make in makers.items()}
            for _ in range(rng.randint(15, 25))
        ]
    )


ROUNDS = 40
COMPARISONS = [
    ("equality", "name", [0, 0.5]),
    ("equality", "number", [0, 1]),
    ("levenshteinDistance", "name", [0, 1, 2]),
    ("levenshtein", "name", [0.2, 0.4]),
    ("jaro", "name", [0.1, 0.3]),
    ("jaccard", "words", [0.2, 0.5]),
    ("num", "number", [0, 1, 3]),
    ("date", "date", [1, 4]),
]


def random_score(rng, scale, depth):
    operand = {
        "weight": rng.choice([1, 1, 2, 5, 0.5]),
        "required": rng.random() < 0.25,
        "default": rng.choice([None] * 12 + [scale.lowest, 0.5, 0.9, 1]),
    }
    if depth and rng.random() < 0.8:
        every = sorted(
            {aggregator.id for aggregator in AGGREGATORS.values()} - {"groups"}
        )  # needs one dataset
        function = rng.choice(["min", "min", "max", "average", "average"] * 3 + every)
        count = AGGREGATORS[function].max_operands or rng.randint(1, 3)
        return Aggregate(
            function, tuple(random_score(rng, scale, depth - 1) for _ in range(count)), **operand
        )
    metric, name, thresholds = rng.choice(COMPARISONS)
    sides = rng.choice([list(Side)] * 8 + [list(Side)[::-1]] * 4 + [[side, side] for side in Side])
    inputs = [path(side, name) for side in sides]
    if sides[0] is sides[1]:
        inputs[1] = path(sides[1], rng.choice(["name", "number"]))
    if name == "words":
        inputs = [Transform("tokenize", (each,)) for each in inputs]
    indexing = rng.random() < 0.93
    return Compare(metric, tuple(inputs), threshold=rng.choice(thresholds), indexing=indexing, **operand)


@pytest.mark.parametrize("missing", Missing)
@pytest.mark.parametrize("scale", Scale)
def test_a_lossless_plan_finds_the_links_of_all_pairs(scale, missing, monkeypatch):
    monkeypatch.setattr(batching, "BATCH", 60)
    rng, indexes = random.Random(f"{scale} {missing}"), 0
    for _ in range(ROUNDS):
        monkeypatch.setattr(planning, "SAMPLE", rng.choice([8, 100]))
        rule = Rule(random_score(rng, scale, rng.randint(1, 2)), scale, missing)
        evaluator = Evaluator(rule, random_entities(rng), random_entities(rng))
        threshold = rng.choice([scale.lowest, 0, 0.3, 0.5, 0.5, 0.75, 0.75, 0.9, 0.9, 1])
        chosen = plan(evaluator, threshold, exhaustive_below=0)
        pairs, expected = yielded(chosen), links(evaluator, threshold)
        assert chosen.lossless
        assert expected <= pairs, (rule, threshold)
        assert chosen.expected == len(pairs)
        indexes += bool(expected) and "index" in chosen.method
    assert indexes >= ROUNDS / 5


def test_few_pairs_are_all_compared_and_none_is_no_error():
    rule = Rule(compare("equality", "name"))
    assert len(yielded(plan(Evaluator(rule, named("a", "b"), named("a", "c", "d")), 1))) == 6
    assert yielded(plan(Evaluator(rule, named("a"), named()), 1, exhaustive_below=0)) == set()


def test_the_operands_of_min_are_intersected():
    grid = [{"row": str(row), "column": str(column)} for row in range(9) for column in range(9)]
    rule = Rule(Aggregate("min", (compare("equality", "row"), compare("equality", "column"))))
    chosen = plan(Evaluator(rule, entities(grid), entities(grid)), 1, exhaustive_below=0)
    assert yielded(chosen) == {(at, at) for at in range(81)}


def test_a_heavy_operand_of_a_mean_is_enough_for_an_index():
    operands = compare("equality", "name", weight=3), compare("jaro", "name", indexing=False)
    evaluator = Evaluator(Rule(Aggregate("average", operands)), named("ab", "cd"), named("cd", "ab", "ax"))
    assert yielded(plan(evaluator, 0.8, exhaustive_below=0)) == {(0, 1), (1, 0)}
    assert len(yielded(plan(evaluator, 0.2, exhaustive_below=0))) == 6


def people(count):
    """Records in which no single value is rare, and their twins with one value misspelt."""
    rng = random.Random(3)
    words = {name: ["".join(rng.choices("abcdefghij", k=7)) for _ in range(40)] for name in "wxyz"}
    records = [{name: rng.choice(words[name]) for name in words} for _ in range(count)]
    twins = [record | {name: record[name][1:]} for record in records for name in [rng.choice("wxyz")]]
    return records, twins


@pytest.mark.parametrize("small", [0, 10_000])
def test_the_lossy_plan_reaches_twins_in_few_pairs(small, monkeypatch):
    monkeypatch.setattr(blocking, "SMALL", small)
    monkeypatch.setattr(batching, "BATCH", 500)
    records, twins = people(600)
    records.append({"w": "Rumpelstiltskin"})
    twins.append({"w": "Rumplestiltskin"})  # shares no value and no word
    rule = Rule(Aggregate("average", tuple(compare("jaro", name, indexing=False) for name in "wxyz")))
    chosen = plan(Evaluator(rule, entities(records), entities(twins)), 0.9, exhaustive_below=0, affordable=0)
    pairs = yielded(chosen)
    assert not chosen.lossless
    assert {(at, at) for at in range(601)} <= pairs
    assert chosen.expected == len(pairs) < 20 * 601


@pytest.mark.parametrize(("threshold", "ranked"), [(0.8, True), (1, False)])
def test_many_leftovers_are_ranked_only_if_a_trial_finds_links(threshold, ranked, monkeypatch):
    monkeypatch.setattr(blocking, "SMALL", 0)
    monkeypatch.setattr(blocking, "TRIAL", 1)
    rule = Rule(compare("jaro", "name", indexing=False))
    evaluator = Evaluator(rule, named("Rotterdam", "Liverpool"), named("Roterdam", "Liverpol"))
    pairs = yielded(plan(evaluator, threshold, exhaustive_below=0, affordable=0))
    assert pairs == ({(0, 0), (1, 1)} if ranked else set())


def test_the_lossy_plan_reads_through_a_submetric():
    def authors(names):
        rows = [(f"<urn:book:{at}>", "<urn:author>", f"<urn:{name}>") for at, name in enumerate(names)]
        books = pl.Series([row[0] for row in rows])
        rows += [(f"<urn:{name}>", "<urn:name>", f'"{label}"') for name, label in names.items()]
        return Entities(Data(pl.DataFrame(rows, list("spo"), orient="row")), books)

    metric = next(metric.id for metric in METRICS.values() if metric.combine)
    rule = Rule(compare(metric, "author", submetric=compare("jaro", "name")))
    evaluator = Evaluator(rule, authors({"a": "Woolf", "b": "Eliot"}), authors({"c": "Eliot", "d": "Woolf"}))
    assert yielded(plan(evaluator, 0.9, exhaustive_below=0, affordable=0)) == {(0, 1), (1, 0)}


DRUGS = [
    {"name": "Folic acid"},
    {"name": "Acetylsalicylic acid", "synonym": ["Aspirin", "ASA"]},
    {"name": "Ibuprofen"},
    {"name": "Ibuprofen lysine salt"},
    {"name": "Aspirin with caffeine"},
    {},
]


def search(source, target, engine, limit):
    paths = path(Side.TARGET, "name"), path(Side.TARGET, "synonym")
    prematching = PreMatching(path(Side.SOURCE, "name"), paths, limit, engine)
    chosen = plan(Evaluator(Rule(compare("jaro", "name")), source, target), 0.9, prematching)
    assert not chosen.lossless
    return yielded(chosen)


@pytest.mark.parametrize("engine", ["sparse", "whoosh"])
class TestPreMatching:
    def test_misspelt_words_are_corrected_and_the_limit_holds_for_each_path(self, engine):
        queries = named("IBUPROFIN", "asprin", "Acetylsalicilic acid", "zinc", [])
        best = {(0, 2), (1, 1), (1, 4), (2, 1)}
        assert search(queries, entities(DRUGS), engine, 1) == best
        assert search(queries, entities(DRUGS), engine, 2) == best | {(0, 3), (2, 0)}

    def test_an_entity_does_not_use_up_a_hit_on_itself(self, engine):
        both = named("Ibuprofen", "Ibuprofen salt")
        assert search(both, both, engine, 1) == {(0, 1), (1, 0)}

    def test_nothing_to_search_for_gives_no_pairs(self, engine):
        assert search(named("?", []), entities(DRUGS), engine, 3) == set()
        assert search(named("zzzz"), entities(DRUGS), engine, 3) == set()


def test_an_unknown_search_engine_is_named():
    with pytest.raises(InputError, match="lucene"):
        search(named("a"), named("a"), "lucene", 1)


def test_the_estimate_leaves_out_pairs_that_a_limit_would_drop():
    names = [str(number) for number in range(20)]
    evaluator = Evaluator(Rule(compare("equality", "name")), named(*names), named(*names, *names))
    found = Pairs(np.arange(15), np.arange(15))
    assert [estimate_missed(evaluator, 1, found, limit=limit).lost for limit in (None, 1)] == [25, 5]


def test_the_estimate_scales_up_the_links_missed_in_a_sample():
    names = [str(number) for number in range(400)]
    evaluator = Evaluator(Rule(compare("equality", "name")), named(*names), named(*names))
    found = Pairs(np.arange(300), np.arange(300))
    whole = estimate_missed(evaluator, 1, found)
    assert (whole.sampled, whole.links, whole.lost, whole.missed) == (400, 400, 100, 100)
    part = estimate_missed(evaluator, 1, found, budget=40_000)
    assert (part.sampled, part.links, part.missed) == (100, 100, 4 * part.lost)
    assert 60 <= part.missed <= 140
    assert part == estimate_missed(evaluator, 1, found, budget=40_000)
    assert estimate_missed(replace(evaluator, target=evaluator.source), 1, found).links == 0
