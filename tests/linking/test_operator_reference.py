from pathlib import Path

from linking.operators import AGGREGATORS, METRICS, TRANSFORMS
from linking.operators.reference import markdown

PAGE = Path(__file__).resolve().parents[2] / "docs" / "operators.md"


def test_the_committed_page_is_current():
    assert PAGE.read_text(encoding="utf-8") == markdown(), (
        "run: python -m linking.operators.reference > docs/operators.md"
    )


def test_every_operator_has_one_entry():
    lines = markdown().splitlines()
    for kind, declared in [("metric", METRICS), ("transform", TRANSFORMS), ("aggregation", AGGREGATORS)]:
        for operator in declared.values():
            assert lines.count(f"### {operator.id} ({kind})") == 1
