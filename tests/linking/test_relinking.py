import random

import polars as pl
import pytest

from linking.entities import Data, Entities
from linking.evaluator import Evaluator
from linking.relinking import relink
from linking.rule import Aggregate, Missing, Rule, Scale
from linking.running import run
from linking.spec import Cardinality, Interlink, Selection
from tests.linking.test_candidates import compare, random_entities, random_score


def next_version(entities, rng):
    """A few entities go, a few come, and a few get other values."""
    other = random_entities(rng).data.triples
    gone, edited = (rng.sample(entities.terms.to_list(), 3) for _ in range(2))
    new = other.head(12).with_columns(pl.col("s").str.replace(">", "new>"))
    kept = entities.data.triples.filter(~pl.col("s").is_in(gone + edited))
    table = pl.concat([kept, other.filter(pl.col("s").is_in(edited)), new])
    return Entities(Data(table), table["s"].unique().sort())


def both_ways(rule, rng, cardinality):
    side = Selection("data", "a")
    interlink = Interlink(
        id="i", source=side, target=side, rule=rule, accept=0.6, verify=0.3, cardinality=cardinality
    )
    before = Evaluator(rule, random_entities(rng), random_entities(rng))
    ends = next_version(before.source, rng), next_version(before.target, rng)
    return relink(run(interlink, before), before, Evaluator(rule, *ends)), run(
        interlink, Evaluator(rule, *ends)
    )


@pytest.mark.parametrize("cardinality", Cardinality)
def test_a_relink_equals_a_full_run(cardinality):
    rng, saved = random.Random(cardinality), 0
    for _ in range(10):
        scale = rng.choice(list(Scale))
        again, full = both_ways(
            Rule(random_score(rng, scale, 2), scale, rng.choice(list(Missing))), rng, cardinality
        )
        assert again.pairs.equals(full.pairs)
        saved += full.pairs.height and again.report.pairs_compared < 0.7 * full.report.pairs_compared
    assert saved >= 3


def test_scores_that_depend_on_the_whole_data_are_run_in_full():
    again, full = both_ways(
        Rule(Aggregate("lead", (compare("jaro", "name"),))), random.Random(1), Cardinality.ONE_TO_ONE
    )
    assert again.pairs.equals(full.pairs)
    assert again.report.method.startswith("Ran in full, since every score depends on its rivals.")
