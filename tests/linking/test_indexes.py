import random

import numpy as np
import polars as pl
import pytest

from linking.operators import METRICS, indexes
from linking.rule import Scale


def texts(chance):
    values = []
    for length in (1, 2, 4, 7, 12, 20, chance.randint(21, 70)):
        letters = chance.choice(["ab", "abcå😀 #", "abcdefghijklmnopqrstuvwxyz"])
        word = chance.choices(letters, k=length)
        for _ in range(14):
            edited = list(word)
            for _ in range(chance.randint(0, 1 + length // 4)):
                at = chance.randint(0, len(edited))
                edited[at : at + chance.randint(0, 1)] = chance.choices(letters, k=chance.randint(0, 1))
            values.append("".join(edited).strip() or "a")
    return values


def sets(chance):
    words = ["a", "b", "oak", "oaks", "elm", "helm", "birch", "beech", "larch", "willow", "pine", "lime"]
    return [chance.choices(words, k=chance.randint(1, 9)) for _ in range(60)]


def numbers(chance):
    odd = [
        "0",
        "-0.0",
        "x",
        "NaN",
        "inf",
        "1e308",
        "-1e308",
        "5e-324",
        "1e-323",
        "1e17",
        "100000000000000016",
    ]
    return 2 * odd + [
        f"{base + chance.randint(-12, 12) / 10:.1f}" for base in (0, 1e3, -1e15) for _ in range(25)
    ]


def moments(chance):
    days = ["1969-12-31", "1970-01-01", "2000-02-28", "2000-02-29", "2000-03-01", "-0044-03-15"]
    timed = [f"{chance.choice(days)}T00:00:0{chance.randint(0, 2)}.{chance.randint(0, 9)}" for _ in range(50)]
    return [*days, *timed, "1970", "2000-03", "soon"]


def places(chance):
    step = chance.choice([1e-6, 1e-3, 0.5])
    return ["nowhere", "0 x"] + [
        f"{north - np.sign(north) * step * chance.randint(0, 3)} {east + step * chance.randint(-2, 2)}"
        for north in (90, -90, 0, 45)
        for east in (180, -180, 0, 77)
        for _ in range(5)
    ]


def concepts(chance):
    return [f"c{chance.randrange(45)}" for _ in range(60)]


CASES = [
    ("equality", texts, {}),
    ("isSubstring", texts, {}),
    ("isSubstring", texts, {"reverse": "true"}),
    ("levenshtein", texts, {}),
    ("levenshtein", texts, {"maxDistance": "10"}),
    ("levenshteinDistance", texts, {}),
    ("jaro", texts, {}),
    ("jaroWinkler", texts, {}),
    ("substring", texts, {}),
    ("qGrams", texts, {}),
    ("qGrams", texts, {"q": "3"}),
    ("jaccard", sets, {}),
    ("dice", sets, {}),
    ("softjaccard", sets, {}),
    ("num", numbers, {}),
    ("num", numbers, {"maxDistance": "0.7"}),
    ("numSimilarity", numbers, {}),
    ("numericEquality", numbers, {}),
    ("numericEquality", numbers, {"precision": "0.1"}),
    ("date", moments, {"maxDays": "3"}),
    ("dateTime", moments, {}),
    ("wgs84", places, {"threshold": "300"}),
    ("wgs84", places, {"unit": "km", "threshold": "100", "curveStyle": "logistic"}),
    ("wgs84", places, {"unit": "km", "threshold": "100", "curveStyle": "discreet"}),
    ("taxonomicSimilarity", concepts, {}),
]


def arguments_of(metric, params, chance):
    arguments = metric.arguments(tuple(params.items()))
    if metric.learn:
        edges = [(f"c{child}", f"c{chance.randrange(child + 2)}") for child in 2 * list(range(2, 40))]
        arguments["learned"] = pl.DataFrame(edges[:50], schema=["child", "parent"], orient="row")
    return arguments


def candidates(keys):
    return set(keys.left.join(keys.right, on="key").select("value", "value_right").unique().iter_rows())


def test_every_index_has_a_case():
    assert {name for name, _, _ in CASES} == {metric.id for metric in METRICS.values() if metric.index}


@pytest.mark.parametrize("scale", Scale)
@pytest.mark.parametrize(("name", "make", "params"), CASES)
def test_an_index_loses_no_pair_within_its_bound(name, make, params, scale, monkeypatch):
    metric, pruned = METRICS[name], False
    for seed in range(3):
        # The budget decides how many parts a key of a string covers.
        monkeypatch.setattr(indexes, "KEY_BUDGET", [10**7, 0][seed % 2])
        monkeypatch.setattr(indexes, "DELETIONS", [0, 0, 10**4][seed])
        chance = random.Random(f"{name} {scale} {seed}")
        values = make(chance)
        chance.shuffle(values)
        left, right = pl.Series(values[::2]), pl.Series(values[1::2])
        arguments = arguments_of(metric, params, chance)
        i, j = np.divmod(np.arange(len(left) * len(right)), len(right))
        scores = metric.measure(left, right, scale, arguments)(i, j)
        # Bounds are scores that occur, so some pair always lies exactly on the bound.
        seen = np.unique(scores)[:: 1 if scale is Scale.DISTANCE else -1].tolist()
        for bound in {*seen[:3], seen[-1], *chance.choices(seen[: len(seen) // 3 + 1], k=3)}:
            if keys := metric.index(left, right, scale, bound, **arguments):
                close = scores <= bound if scale is Scale.DISTANCE else scores >= bound
                found = candidates(keys)
                assert set(zip(i[close].tolist(), j[close].tolist(), strict=True)) <= found, (seed, bound)
                pruned |= len(found) < len(i) / 2
    assert pruned


@pytest.mark.parametrize(("name", "make", "params"), CASES)
def test_a_side_without_values_has_no_candidates(name, make, params):
    metric, chance = METRICS[name], random.Random(0)
    some, arguments = pl.Series(make(chance)), arguments_of(metric, params, chance)
    for sides in (some, some.clear()), (some.clear(), some), (some.clear(), some.clear()):
        assert candidates(metric.index(*sides, Scale.DISTANCE, 0.1, **arguments)) == set()


def test_short_strings_need_nothing_in_common():
    left, right = pl.Series(["Ay", "Marlow", "Thornbury"]), pl.Series(["Oz", "Marlwo", "Kingsgate"])
    assert candidates(indexes.edit_keys(left, right, edits=2)) == {(0, 0), (1, 1)}
