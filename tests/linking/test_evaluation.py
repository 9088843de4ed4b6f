import polars as pl
import pytest

from linking import Coverage, evaluate
from linking.evaluation import curve, oriented

LINKS = pl.DataFrame({"source": list("abcd"), "target": list("wxyz"), "score": [0.9, 0.8, 0.8, 0.6]})
REFERENCE = pl.DataFrame(
    {"source": list("abce"), "target": list("wxyz"), "positive": [True, True, False, True]}
)


@pytest.mark.parametrize(
    ("coverage", "incorrect", "f1"),
    [("complete", 2, 4 / 7), ("sources", 1, 4 / 6), ("targets", 2, 4 / 7), ("pairs", 1, 4 / 6)],
)
def test_a_partial_reference_judges_only_what_it_covers(coverage, incorrect, f1):
    found = evaluate(pl.concat([LINKS, LINKS]), REFERENCE, Coverage(coverage))
    assert (found.correct.height, found.missing.height, found.incorrect.height) == (2, 1, incorrect)
    assert (found.recall, found.f1, found.unjudged) == (2 / 3, f1, 2 - incorrect)


def test_no_links_score_zero():
    assert evaluate(LINKS.clear(), REFERENCE).summary()["f1"] == 0


def test_the_curve_agrees_with_evaluating_at_each_threshold():
    points = curve(LINKS, REFERENCE).rows()
    assert [point[0] for point in points] == [0.9, 0.8, 0.6]
    for threshold, *figures in points:
        found = evaluate(LINKS.filter(pl.col("score") >= threshold), REFERENCE)
        assert figures == pytest.approx([found.precision, found.recall, found.f1])


def test_duplicates_are_judged_in_either_direction():
    turned = pl.DataFrame({"source": ["w", "b"], "target": ["a", "x"]})
    assert oriented(turned, LINKS).rows() == [("a", "w"), ("b", "x")]
