import csv

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from triples.formulas import guarded, unguarded
from triples.write import write_csv


def applied(function, cells):
    return (
        pl.DataFrame({"cell": cells}, {"cell": pl.String}).select(function(pl.col("cell")))["cell"].to_list()
    )


def test_what_a_spreadsheet_would_run_gets_an_apostrophe():
    cells = ["=1+1", "+A1", "-1+2", "@SUM(A1)", " =1", "\t=1", "\r\n=1", "'=1", "-3\n=1", "\uff1d1"]
    assert applied(guarded, cells) == ["'" + cell for cell in cells]


@pytest.mark.parametrize("function", [guarded, unguarded])
def test_numbers_and_ordinary_text_are_left_alone(function):
    cells = ["-3.5", "+44", "-3,5", "-.5", "-1e-05", "-", "a=b", "'s-Hertogenbosch", "'-3", "'", "", None]
    assert applied(function, cells) == cells


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(st.text("'=+-@ \t\n1.ea", max_size=5) | st.text() | st.none(), max_size=30))
def test_unguarding_gives_back_any_text(cells):
    safe = applied(guarded, cells)
    assert applied(unguarded, safe) == cells
    assert not any(cell.lstrip().startswith(("=", "@")) for cell in safe if cell)


def test_every_text_column_of_a_csv_file_is_guarded(tmp_path):
    write_csv(pl.DataFrame({"a": ["=1", None], "b": ["x", "@y"], "n": [-1.5, 2.0]}), tmp_path / "out.csv")
    rows = list(csv.reader((tmp_path / "out.csv").read_text().splitlines()))
    assert rows == [["a", "b", "n"], ["'=1", "x", "-1.5"], ["", "'@y", "2.0"]]
