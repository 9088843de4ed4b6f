import json
from dataclasses import replace

import numpy as np
import pytest

from linking.operators import AGGREGATORS
from linking.operators.aggregations import aggregate
from linking.rule import Aggregate, Compare, Missing, Path, Scale, Side
from triples.errors import InputError

pytestmark = pytest.mark.filterwarnings("error")
DECLARED = {each.id: each for each in AGGREGATORS.values() if not (each.against_rivals or each.adds_points)}


def run(name, scores, missing=Missing.SKIP, scale=Scale.DISTANCE, weights=None, required=(), params=()):
    plain = Compare("equality", (Path(Side.SOURCE), Path(Side.TARGET)), points=((-9, -9), (9, 9)))
    operands = tuple(
        replace(plain, weight=weight, required=at in required)
        for at, weight in enumerate(weights or [1] * len(scores))
    )
    node = Aggregate(name, operands, tuple(dict(params).items()))
    [score] = aggregate(AGGREGATORS[name], node, np.array(scores, dtype=float)[:, None], scale, missing)
    return None if np.isnan(score) else score


@pytest.mark.parametrize("name", AGGREGATORS)
def test_declared_examples_hold_under_every_name(name):
    assert AGGREGATORS[name].examples
    for example in AGGREGATORS[name].examples:
        scale = Scale.SIMILARITY if AGGREGATORS[name].against_rivals else Scale.DISTANCE
        assert run(name, example.inputs, scale=scale, params=example.params) == pytest.approx(
            example.expected, abs=1e-4
        )


def test_silks_examples_hold(shared):
    examples = json.loads((shared / "data/silk/operator-examples.json").read_text(encoding="utf-8"))
    examples = [each for each in examples if each["kind"] == "aggregator"]
    assert {each["id"] for each in examples} == set(DECLARED)
    for each in examples:
        if each.get("error"):
            assert len(each["inputs"]) > AGGREGATORS[each["id"]].max_operands
            continue
        score = run(
            each["id"], each["inputs"], Missing.STRICT, weights=each["weights"], params=each["params"]
        )
        assert score == pytest.approx(each["expected"], abs=each["tolerance"]), each


@pytest.mark.parametrize(
    ("missing", "expected"),
    [
        (Missing.SKIP, [0.5, 0.5, 0.5]),
        (Missing.FAIL_MIN, [-1, 0.5, 0.5]),
        (Missing.LOWEST, [-1, 0.5, -0.625]),
        (Missing.STRICT, [-1, 0.5, None]),
    ],
)
def test_the_policy_decides_what_a_missing_operand_counts_as(missing, expected):
    assert [run(name, [0.5, None], missing, weights=[1, 3]) for name in ("MIN", "max", "average")] == expected


def test_the_lowest_similarity_is_zero():
    assert run("average", [0.5, None], Missing.LOWEST, Scale.SIMILARITY) == 0.25
    assert run("handleMissingValues", [None], scale=Scale.SIMILARITY) == 0
    assert run("negate", [0.25], scale=Scale.SIMILARITY) == 0.75


@pytest.mark.parametrize("missing", Missing)
def test_with_every_operand_missing(missing):
    expected = dict.fromkeys(DECLARED) | {"negate": 1, "handleMissingValues": -1}
    if missing is Missing.STRICT:
        expected |= {"min": -1, "max": -1}
    assert {name: run(name, [None], missing) for name in DECLARED} == expected


@pytest.mark.parametrize("missing", Missing)
def test_a_missing_required_operand_makes_the_parent_missing(missing):
    assert run("max", [1, None], missing, required=[1]) is None
    assert run("max", [1, None], missing, required=[0]) == 1
    assert run("negate", [None], missing, required=[0]) is None


@pytest.mark.parametrize("name", ["average", "quadraticMean", "geometricMean"])
def test_a_mean_of_equal_scores_is_exactly_that_score(name):
    scores = [step / 100 for step in range(101)]
    assert [run(name, [score] * 3) for score in scores] == scores
    assert run(name, [0.5, 0.0], weights=[1, 0]) == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("name", "params"), [("scale", {"factor": "-1"}), ("handleMissingValues", {"defaultValue": "2"})]
)
def test_a_parameter_out_of_range_is_refused(name, params):
    with pytest.raises(InputError, match=next(iter(params))):
        run(name, [1], params=params)
