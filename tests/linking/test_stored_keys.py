"""Stored runs are looked up by these keys. The expected ones are those of the first release."""

import dataclasses

import polars as pl
import pytest

import linking
from linking import keys
from linking.explaining import on_pairs
from linking.keys import key_of
from linking.rule import (
    Aggregate,
    Compare,
    LanguageFilter,
    Missing,
    Path,
    PropertyFilter,
    Rule,
    Side,
    Step,
    Transform,
)
from triples.errors import InputError

OURS = Path(Side.SOURCE, (Step("<name>"), LanguageFilter("=", "en")))
STEPS = (Step("<http://example.org/p>", True), PropertyFilter("<q>", ">", 2.0))
THEIRS = Transform("lowerCase", (Path(Side.TARGET, STEPS, "b"),), (("x", "it's"),))
WORDS = Compare("tfidf", (OURS, THEIRS), (("tokens", "words"),), weight=3.0, default=0.5)
SETS = Compare("setSimilarity", (OURS, THEIRS), submetric=WORDS, indexing=False, required=True)


def test_keys_are_those_that_the_first_release_stored():
    assert key_of(WORDS.metric, WORDS.inputs, WORDS.params) == "66049cb76cfbd59fdf1d"
    assert key_of("rivals", Aggregate("average", (WORDS, SETS)), Missing.FAIL_MIN) == "55b6083b988ca4e68d05"


def test_every_field_of_a_node_has_its_place_in_the_key():
    for kind, (_, named) in keys._FIELDS.items():
        assert {field.name for field in dataclasses.fields(kind)} <= {*named, *keys._WHERE_SET}


def test_a_few_pairs_do_not_stand_in_for_the_whole_data():
    data = linking.Data(pl.DataFrame({"s": ["<urn:a>"], "p": ["<name>"], "o": ['"Mill"@en']}))
    pair = pl.DataFrame({"source": ["<urn:a>"], "target": ["<urn:a>"]})
    evaluator, pairs = on_pairs(Rule(WORDS), data, data, pair, {})
    with pytest.raises(InputError, match="Run the rule again"):
        evaluator.score(pairs)
