"""A verdict says no more than the tests support."""

import numpy as np
import pytest

from paretolab.analysis.figures.columns import Columns
from paretolab.analysis.report.verdicts import verdict
from paretolab.analysis.tables.building import build_table
from paretolab.storage.database import Database
from paretolab.storage.layout import read_layout
from tests.analysis.invented import FAILS, study_of


@pytest.fixture
def judge(tmp_path):
    def judged(rows, indicator="hv"):
        db = Database(tmp_path / "test.db")
        study = study_of(db, {f"p{number}": row for number, row in enumerate(rows)})
        with db.read() as connection:
            layout = read_layout(connection, study.id)
            return verdict(build_table(connection, layout, indicator), Columns(layout))

    return judged


def apart(order, runs=6):
    """Samples that do not overlap, the largest first. The baseline is the last in the alphabet."""
    return {label: -10.0 * order.index(label) + np.arange(runs) for label in sorted(order)}


@pytest.mark.parametrize(("indicator", "winner"), [("hv", "A"), ("igd", "C")])
def test_a_winner_is_ahead_of_everyone(judge, indicator, winner):
    # Nemenyi's critical difference for 3 algorithms on 12 problems is 2.343 / √6 = 0.96.
    found = judge([apart("ABC")] * 12, indicator)
    assert found.headline == f"{winner} ranks first, significantly ahead of all others."


def test_a_leader_that_is_not_set_apart_is_no_winner(judge):
    # On 6 problems it is 1.35.
    found = judge([apart("ABC")] * 6)
    assert found.headline == "A ranks first, but not significantly ahead of all others."
    assert "puts it ahead of C, but not of B." in found.grounds


def test_four_wins_of_four_prove_nothing(judge):
    # χ² = 4 gives p = 0.046, but a fair coin does the same once in 8.
    found = judge([apart("AB")] * 4)
    assert found.headline == "The tests show no overall winner."
    assert "any order could be chance" in found.grounds


def test_mixed_results_are_counted(judge):
    found = judge([apart("AB")] * 4 + [apart("BA")] * 3 + [{"A": range(6), "B": range(6)}])
    assert "the ranks do not differ significantly" in found.grounds
    assert found.comparisons == [
        "A against B, on 8 problems: significantly better on 4, significantly worse on 3, "
        "no significant difference on 1."
    ]


@pytest.mark.parametrize(
    ("row", "headline"),
    [
        (apart("AB"), "A is significantly better than B."),
        (apart("CAB"), "C is significantly better than every other algorithm."),
        # A and B were never tested against each other.
        (apart("ABC"), "The tests show no single winner."),
        (apart("AB", runs=3), "The tests show no single winner."),
        (apart("A"), "There is one algorithm, and so nothing to compare."),
        ({"A": [1.0], "B": [FAILS]}, "No overall comparison is possible."),
        (apart("AB") | {"B": range(-20, -15)}, "Provisional. A is significantly better than B."),
    ],
)
def test_one_problem(judge, row, headline):
    assert judge([row]).headline == headline


def test_too_few_runs_are_not_called_a_draw(judge):
    found = judge([apart("AB", runs=3)] * 2)
    assert found.comparisons == ["A cannot be tested against B: there are too few runs."]
