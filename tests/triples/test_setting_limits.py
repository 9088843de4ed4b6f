from pathlib import Path

import pytest

from triples import InputError, limits


@pytest.mark.parametrize(
    ("setting", "value"), [("", 8 << 20), ("1_000", 1000), ("2 KiB", 2048), ("1GiB", 1 << 30)]
)
def test_a_variable_sets_a_limit(monkeypatch, setting, value):
    monkeypatch.setenv("MOORLINE_MAX_TERM_LENGTH", setting)
    assert limits.TERM_LENGTH.value == value


@pytest.mark.parametrize("setting", ["0", "-1", "many", "1.5", "2 MiB"])
def test_a_setting_that_is_no_number_of_its_unit_is_refused_by_name(monkeypatch, setting):
    monkeypatch.setenv("MOORLINE_MAX_QUERY_TIME", setting)
    with pytest.raises(InputError, match="MOORLINE_MAX_QUERY_TIME must be a number of seconds"):
        limits.QUERY_TIME.check(1, "a query")


@pytest.mark.parametrize(
    "limit", [each for each in vars(limits).values() if isinstance(each, limits.Limit)], ids=str
)
def test_the_manual_gives_each_limit(limit):
    assert f"| `{limit.variable}` | {limit} |" in (Path(__file__).parents[2] / "docs/limits.md").read_text()
