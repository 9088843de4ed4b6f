import random

import pytest

from linking import running
from linking.candidates import contending, planning
from linking.evaluator import Evaluator
from linking.rule import Aggregate, Rule, Side
from linking.spec import Cardinality, Interlink, PreMatching, Selection
from tests.linking.test_candidates import compare, entities, path, people

TEXT = Aggregate("average", (compare("tfidf", "w"), compare("levenshtein", "x"), compare("jaro", "y")))
LEAD = Aggregate("lead", (TEXT,))
KINDS = {
    "all pairs": (TEXT, {"limit": 2}),
    "an index": (
        Aggregate("min", (compare("equality", "w"), compare("levenshtein", "x"))),
        {"link_limit": 50},
    ),
    "rivals": (LEAD, {"cardinality": Cardinality.ONE_TO_ONE}),
    "rivals within": (Aggregate("max", (LEAD, compare("equality", "z"))), {"limit": 1}),
    "rivals of rivals": (Aggregate("lead", (LEAD,)), {"cardinality": Cardinality.ONE_TO_MANY}),
    "a search": (LEAD, {"prematching": PreMatching(path(Side.SOURCE, "w"), (path(Side.TARGET, "w"),))}),
}


@pytest.mark.parametrize("duplicates", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_the_number_of_parts_makes_no_difference(kind, duplicates, monkeypatch):
    for module in (contending, planning):
        monkeypatch.setattr(module, "FEW", 0)
    monkeypatch.setitem(planning.plan.__kwdefaults__, "exhaustive_below", 0 if kind == "an index" else 10**6)
    records, twins = people(60)
    random.Random(0).shuffle(twins)
    sides = [entities(records + twins)] * 2 if duplicates else [entities(records), entities(twins)]
    (root, options), side = KINDS[kind], Selection("data", "a")
    link = Interlink(id="i", source=side, target=side, rule=Rule(root), accept=0.7, verify=0.4, **options)
    whole = running.run(link, Evaluator(link.rule, *sides))
    assert whole.links.height > 10

    first = Evaluator(link.rule, *sides)
    plan = running.prepare(link, first)

    def elsewhere():
        return Evaluator(link.rule, *sides, dict(first.learned))

    for count in (2, 5):
        parts = [running.score_part(link, elsewhere(), plan, number, count) for number in range(count)]
        assert all(0 < part.compared < 1.5 * whole.report.pairs_compared / count for part in parts)
        found = running.combine(link, elsewhere(), plan, parts)
        assert found.pairs.equals(whole.pairs)
        assert found.report == whole.report
        assert found.learned.keys() == whole.learned.keys()
        assert all(table.equals(whole.learned[key]) for key, table in found.learned.items())
