import random

import pytest

from linking.evaluator import Evaluator
from linking.explaining import explain, on_pairs
from linking.rule import Missing, Rule, Scale, walk
from linking.running import run
from linking.spec import Interlink, Selection
from tests.linking.test_candidates import random_entities, random_score


def size(tree):
    return 1 + sum(map(size, tree.children))


@pytest.mark.parametrize("missing", Missing)
@pytest.mark.parametrize("scale", Scale)
def test_the_root_of_a_tree_is_the_score_of_the_run(scale, missing):
    rng, explained = random.Random(f"{scale} {missing}"), 0
    for _ in range(8):
        rule = Rule(random_score(rng, scale, 2), scale, missing)
        source, target, side = random_entities(rng), random_entities(rng), Selection("data", "a")
        interlink = Interlink(id="i", source=side, target=side, rule=rule, accept=0.5, verify=scale.lowest)
        found = run(interlink, Evaluator(rule, source, target))
        pairs = found.pairs.gather_every(60)
        trees = explain(*on_pairs(rule, source.data, target.data, pairs, found.learned), {})
        assert [tree.score for tree in trees] == pytest.approx(pairs["score"].to_list(), abs=1e-9)
        assert all(size(tree) == len(list(walk(rule.root))) for tree in trees)
        explained += len(trees)
    assert explained > 10
