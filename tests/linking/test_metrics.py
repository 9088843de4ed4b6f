import json
import math
import random
from difflib import SequenceMatcher

import numpy as np
import polars as pl
import pytest

from linking.operators import METRICS
from linking.operators.bags import Bags
from linking.operators.declaration import Corpus
from linking.rule import Scale
from triples.errors import InputError
from triples.terms import RDFS, SCHEMA, SKOS

DECLARED = {metric.id: metric for metric in METRICS.values()}
MEASURED = [name for name, metric in DECLARED.items() if metric.distance]


def prepared(name, left, right, params=None, scale=Scale.DISTANCE, triples=()):
    metric = METRICS[name]
    arguments = metric.arguments(tuple((params or {}).items()))
    lists = tuple(pl.Series([values], dtype=pl.List(pl.String)) for values in (left, right))
    if metric.learn:
        table = pl.LazyFrame(list(triples), schema=SCHEMA, orient="row")
        arguments["learned"] = metric.learn(Corpus(tuple(map(Bags.of, lists)), (table, table)), **arguments)
    a, b = lists if metric.on_sets else (each[0] for each in lists)
    i, j = np.divmod(np.arange(len(a) * len(b)), len(b) or 1)
    return metric.measure(a, b, scale, arguments), i, j


def measured(*given, **more):
    measure, i, j = prepared(*given, **more)
    return measure(i, j)


@pytest.mark.parametrize(
    ("name", "example"), [(name, example) for name, metric in DECLARED.items() for example in metric.examples]
)
def test_declared_examples(name, example):
    if combine := METRICS[name].combine:
        measure, i, j = prepared("equality", *example.inputs, scale=Scale.SIMILARITY)
        found = (
            1 - combine(pl.DataFrame({"pair": 0, "left": i, "right": j, "score": measure(i, j)}))["score"][0]
        )
    else:
        found = measured(name, *example.inputs, example.params).min()
    assert found == pytest.approx(example.expected)


def test_silks_examples(shared):
    examples = json.loads((shared / "data/silk/operator-examples.json").read_text())
    examples = [each for each in examples if each["kind"] == "metric"]
    found = [measured(each["id"], *each["inputs"], each["params"]).min() for each in examples]
    wrong = [
        (each, distance)
        for each, distance in zip(examples, found, strict=True)
        if distance != pytest.approx(float(each["expected"]), abs=each["tolerance"])
    ]
    assert examples
    assert wrong == []


@pytest.mark.parametrize("scale", Scale)
@pytest.mark.parametrize("name", MEASURED)
def test_any_text_gets_a_score_that_does_not_depend_on_its_batch(name, scale):
    values = [
        "a",
        "ab cd",
        "cd, ab",
        "Å😀",
        "12",
        "-0",
        "NaN",
        "inf",
        "1e308",
        "-1e308",
        "2020-01-01",
        "1 2",
        ".",
    ]
    measure, i, j = prepared(name, values, values[::-1], scale=scale)
    scores = measure(i, j)
    assert scores.dtype == np.float64
    given = scores[~np.isnan(scores)] if METRICS[name].abstains else scores
    assert (given >= 0).all()
    assert scale is Scale.DISTANCE or (given <= 1).all()
    np.testing.assert_array_equal([measure(i[[at]], j[[at]])[0] for at in range(0, len(i), 7)], scores[::7])
    assert len(measure(i[:0], j[:0])) == 0


@pytest.mark.parametrize(
    ("name", "left", "right", "params", "expected"),
    [
        ("levenshtein", "Lisbon", "Lisboa", {}, 5 / 6),
        ("levenshtein", "Lisbon", "Lisboa", {"maxDistance": "10"}, 0.9),
        ("levenshtein", "Lisbon", "Lisbon", {"maxDistance": "0"}, 1),
        ("qGramSimilarity", "aaa", "aa", {}, 6 / 7),
        ("num", "10", "35", {"threshold": "100"}, 0.75),
        ("num", "10", "40", {}, 0.25),
        ("numSimilarity", "0", "4", {}, 0),
        ("numSimilarity", "four", "four", {}, 0),
        ("dateSimilarity", "2001-01-01", "2001-01-06", {"max_diff": "20"}, 0.75),
        ("date", "-0044-03-15", "-0044-03-20+01:00", {"max_days": "10"}, 0.5),
        ("wgs84", "0 0", "1 0", {"unit": "km", "threshold": "444.7583"}, 0.75),
        ("wgs84", "0 0", "0.001 0", {"threshold": "444.7583"}, 0.75),
        (
            "wgs84",
            "0 0",
            "0.001 0",
            {"threshold": "444.7583", "curveStyle": "logistic"},
            1 / (1 + math.exp(-2.5)),
        ),
        ("wgs84", "0 0", "0.001 0", {"threshold": "112", "curveStyle": "discreet"}, 1),
        ("wgs84", "0 0", "0.001 0", {"threshold": "111", "curveStyle": "discreet"}, 0),
        ("wgs84", "10 50", "POINT(10 50)", {"longitudeFirst": "true"}, 1),
        ("wgs84", "90 0", "90 120", {"threshold": "10"}, 1),
    ],
)
def test_similarity_rules(name, left, right, params, expected):
    assert measured(name, [left], [right], params, Scale.SIMILARITY)[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("left", "right", "expected"),
    [
        ("tree", "herb", 0.5),
        ("oak", "elm", 0.75),
        ("oak", "tree", 0.875),
        ("oak", "herb", 0.375),
        ("oak", "rock", 0),
        ("rock", "stone", 1),
    ],
)
def test_concepts_are_closer_the_deeper_their_common_ancestor(left, right, expected):
    classes = [("tree", "plant"), ("herb", "plant"), ("oak", "tree"), ("oak", "plant"), ("oak", "oak")]
    concepts = [("elm", "tree"), ("rock", "stone"), ("stone", "rock")]
    triples = [(f"<{a}>", f"<{RDFS}subClassOf>", f"<{b}>") for a, b in classes]
    triples += [(f"<{a}>", f"<{SKOS}broader>", f"<{b}>") for a, b in concepts]
    assert measured("taxonomicSimilarity", [left], [right], {}, Scale.SIMILARITY, triples)[0] == expected


def test_frequent_words_can_weigh_less():
    left, right = ["Hotel Adler", "Hotel Post"], ["Adler", "Hotel Krone"]
    hotel, adler = math.log(1 + 4 / 3), math.log(1 + 4 / 2)
    found = measured("tokenwiseDistance", left, right, {"useIncrementalIdfWeights": "true"})[0]
    assert found == pytest.approx(hotel**2 / (hotel**2 + adler**2))


def test_substrings_in_a_batch_agree_with_one_pair_at_a_time():
    def distance(a, b):
        x, y = a, b
        while (match := SequenceMatcher(None, x, y).find_longest_match()).size >= 3:
            x, y = x[: match.a] + x[match.a + match.size :], y[: match.b] + y[match.b + match.size :]
        shared, u, v = 1 - (len(x) + len(y)) / (len(a) + len(b)), len(x) / len(a), len(y) / len(b)
        prefix = sum(a[:size] == b[:size] for size in range(1, 5))
        return (
            0 if a == b else 1 - shared + u * v / (0.6 + 0.4 * (u + v - u * v)) - 0.1 * prefix * (1 - shared)
        )

    chance = random.Random(1)
    values = ["".join(chance.choices("abc", k=chance.randint(1, 20))) for _ in range(30)]
    assert measured("substring", values, values) == pytest.approx(
        [distance(a, b) for a in values for b in values]
    )


@pytest.mark.parametrize(
    ("name", "parameter", "written"),
    [
        ("qGrams", "q", "0"),
        ("num", "maxDistance", "-1"),
        ("date", "maxDays", "inf"),
        ("wgs84", "unit", "miles"),
        ("substring", "granularity", "0"),
        ("tokenwiseDistance", "orderingImpact", "2"),
    ],
)
def test_an_unusable_parameter_is_named(name, parameter, written):
    with pytest.raises(InputError, match=parameter):
        METRICS[name].arguments(((parameter, written),))


def test_words_are_split_by_a_java_pattern():
    params = {"splitRegex": r"(?<=\p{Lower})(?=\p{Upper})"}
    assert measured("tokenwiseDistance", ["birthPlace"], ["placeBirth"], params)[0] == 0
    with pytest.raises(InputError, match="regular expression"):
        METRICS["tokenwiseDistance"].arguments((("splitRegex", "("),))
