from functools import cache

import pytest

from tdltcodec.design import _printed, _tables
from tdltcodec.design._comparison import BETTER, DIFFERS, MISPRINT, table_lines

table = cache(_tables.compute_table)


def marked(number, mark):
    """The computed text of each cell with that mark, by row and column."""
    columns = [column.replace("\n", " ") for column in table(number).columns[1:]]
    return {
        (label, column): cell.computed
        for label, cells in table(number).rows.items()
        for column, cell in zip(columns, cells, strict=False)
        if cell.mark == mark
    }


@pytest.mark.parametrize(
    ("number", "closed_forms", "optimised"),
    [(1, [0, 1, 3], [2, 4]), (2, [0, 2], [1, 3, 4, 5, 6]), (5, [], [0, 1]), (7, [6, 7], [])],
)
def test_gains_reach_the_papers(number, closed_forms, optimised):
    for label, cells in table(number).rows.items():
        for k in closed_forms + optimised:
            computed, printed, mark = cells[k]
            if printed == "-" or (mark == MISPRINT and number != 5):
                continue
            excess = float(computed) - float(printed)
            assert abs(excess) <= 0.0002 if k in closed_forms else -0.005 <= excess < 0.1, (label, k)


@pytest.mark.parametrize("number", [3, 4])
def test_parameters_are_the_papers_to_a_last_digit_and_no_worse(number):
    for gain, *parameters in table(number).rows.values():
        assert not gain.computed or float(gain.computed) >= float(gain.printed)
        for computed, printed, mark in parameters:
            assert float(computed) == pytest.approx(float(printed), abs=0.0101)
            assert mark == ("" if computed == printed else BETTER)


def test_our_values_at_the_misprints():
    assert {number: marked(number, MISPRINT) for number in (2, 5, 6, 7, 8)} == {
        2: {("4x6", "TDLT-III no scale"): "7.5701", ("8x10", "TDLT-III no scale"): "8.8259"},
        5: {("5x9", "TDLT-III"): "8.9114", ("9x17", "TDLT-III"): "9.6605", ("15x29", "TDLT-III"): "9.9213"},
        6: {("2", "TDLOT-II adds"): "6"},
        7: {
            ("8x16-5", "P"): "-3/8 -1/4 0",
            ("8x16-5", "Shifts"): "37",
            ("8x16-5", "Adds"): "60",
            ("8x16-5", "Gain IV"): "9.3640",
            ("8x16-5'", "Gain III"): "9.3605",
        },
        8: {("g1", "n=3"): "669/2^12", ("g1", "n=4"): "1379/2^12"},
    }


def test_only_four_counts_are_not_reproduced():
    assert [number for number in range(1, 10) if marked(number, DIFFERS)] == [7]
    assert marked(7, DIFFERS) == {
        ("8x10-1", "Adds"): "42",
        ("8x14-1", "Shifts"): "36.5",
        ("8x14-2", "Shifts"): "36.5",
        ("8x14-3", "Shifts"): "35",
    }


def test_a_printed_value_changes_the_mark_and_never_the_result(monkeypatch):
    altered = _printed.TABLE_1.replace("9.2189", "9.3000")
    monkeypatch.setitem(_tables._RECIPES, 1, _tables._RECIPES[1]._replace(printed=altered))
    assert _tables.compute_table(1).rows["8x16"][0] == ("9.2189", "9.3000", DIFFERS)


def test_text_puts_the_printed_row_under_the_computed_one():
    lines = table_lines(table(6))
    assert lines[4].split() == ["2", "ours", "2", "2", "3", "2", "6", "6"]
    assert lines[5].split() == ["paper", "2", "2", "3", "2", "2*", "6"]
    assert "* a known misprint" in lines
