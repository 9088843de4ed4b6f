from pathlib import Path

import pytest

import evolution
import triples
from evolution.classify import CLASSES

DATA = Path(__file__).resolve().parents[2] / "workbench" / "demo" / "data"


@pytest.mark.parametrize("years", [(2023, 2024), (2024, 2025)])
def test_each_release_shows_every_class_and_some_doubtful_pairs(years):
    old, new = (triples.read(DATA / f"gazetteer-{year}.ttl") for year in years)
    comparison = evolution.compare(old, new)

    assert set(comparison.changes["type"]) == set(CLASSES)
    assert comparison.changes["follows_move"].any()
    assert comparison.review.height >= 5
