import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import paretolab as pl
from paretolab.core.indicators.hypervolume import Hypervolume
from tests.core.indicators.sets import ENDS, Known


def result(f, g):
    f, g = np.array(f, dtype=float), np.array(g, dtype=float)
    return pl.Result(pl.Population(np.zeros((len(f), 1)), f, g), evaluations=len(f))


def test_a_problem_supplies_its_front():
    problem = pl.problem("zdt1")
    # The area above f2 = 1 − √f1 within the box of side 1.1.
    assert pl.measure("hv", problem.front(), problem) == approx((2 / 3 + 0.21) / 1.21, abs=1e-4)
    assert pl.measure("IGD", problem.front(), "zdt1") == 0


def test_a_given_front_replaces_the_problems():
    assert pl.measure("igd", [[3, 4]], Known(ENDS), front=[[0, 0]]) == 5


def test_an_indicator_may_be_given_as_an_object():
    assert pl.measure(Hypervolume(reference=[7, 8.5]), [[5, 5]]) == 7
    with pytest.raises(pl.InputError, match="reference: can only be set"):
        pl.measure(Hypervolume(), [[5, 5]], reference=[7, 8.5])


def test_only_the_feasible_members_of_a_result_count():
    assert pl.measure("hv", result([[0, 0], [1, 1]], [[0.5], [0]]), reference=[2, 2]) == 1
    with pytest.raises(pl.UndefinedError, match="no feasible point"):
        pl.measure("hv", result([[0, 0]], [[0.5]]), reference=[2, 2])


def test_a_missing_front_is_the_reason():
    with pytest.raises(pl.UndefinedError, match="the true front is not known"):
        pl.measure("igd", ENDS, Known(None))


@pytest.mark.parametrize(
    "points",
    [
        [1, 2],
        ((1, 2),),
        np.array([[1, 2]], np.uint8),
        np.array([[1, 2]], np.float32),
        np.asfortranarray([[1.0, 2.0], [2.0, 2.0]]),
        [[Fraction(1), 2]],
        pd.DataFrame({"cost": [1], "mass": [2.0]}),
    ],
)
def test_any_rows_of_numbers_give_a_float(points):
    value = pl.measure("hv", points, reference=np.array([3, 5]))
    assert value == 6 and type(value) is float


@pytest.mark.parametrize("name", ["hv", "igd", "si", "delta"])
def test_the_input_is_not_changed(name):
    points, front = np.array([[2.0, 3.0], [1.0, 2.0], [3.0, 1.0]]), np.array([[0.0, 2], [4, 5]])
    before = points.copy(), front.copy()
    pl.measure(name, points, Known(None, [False, True]), front=front)
    assert np.array_equal(points, before[0]) and np.array_equal(front, before[1])
    assert points.flags.writeable and front.flags.writeable


@pytest.mark.parametrize("place", ["points", "front"])
@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([[0, 1], [1, math.nan]], "row 2, objective 2 is NaN"),
        ([[0, 1], [1, 0], [-math.inf, 0]], "row 3, objective 1 is infinite"),
        (np.ma.masked_equal([[0, 1], [9, 0]], 9), "row 2, objective 1 is NaN"),
        ([[0, 1], [1, 0, 2]], "row 2 has 3 values, but row 1 has 2"),
        ([[0, 1], 5], "row 2 should be a list of numbers, not 5"),
        ([[0, 1], [1, "2"]], "row 2, objective 2 should be a number, not '2'"),
        ([[0, None]], "row 1, objective 2 should be a number, not None"),
        ([[1j, 0]], "row 1, objective 1 should be a number"),
        ([[0, [1, 2]]], "row 1, objective 2 should be a number"),
        ([[10**400, 0]], "too large"),
        ([], "is empty"),
        (np.empty((0, 2)), "is empty"),
        (np.ones((2, 2, 2)), "the shape is"),
        ("front.txt", "should be rows of numbers, not str"),
        ([[1], [2]], "2 objectives, not 1"),
    ],
)
def test_bad_rows_are_refused_with_their_place(place, rows, message):
    given = {"points": ENDS, "front": ENDS, place: rows}
    with pytest.raises(pl.InputError, match=f"^{place}: .*{message}"):
        pl.measure("igd", **given)


def test_widths_must_match():
    with pytest.raises(pl.InputError, match="front: each row should have 2 objectives, not 3"):
        pl.measure("igd", ENDS, front=np.eye(3))
    with pytest.raises(pl.InputError, match="points: each row should have 2 objectives, not 3"):
        pl.measure("igd", np.eye(3), Known(ENDS))


def test_wrong_names_get_a_suggestion():
    with pytest.raises(pl.InputError, match="did you mean 'spacing'"):
        pl.measure("spaceing", ENDS)
    with pytest.raises(pl.InputError, match="did you mean 'reference'"):
        pl.measure("hv", ENDS, referense=[2, 2])


def test_arguments_in_the_wrong_place_are_refused():
    with pytest.raises(pl.InputError, match="indicator: should be a name"):
        pl.measure(ENDS, "hv")
    with pytest.raises(pl.InputError, match=r"problem: .*front="):
        pl.measure("igd", ENDS, np.eye(2))


def test_a_result_knows_which_objectives_are_maximised():
    problem = pl.Problem.from_function(
        lambda x: [x[0], x[0]], lower=[1], upper=[1], objectives=2, maximize=[False, True]
    )
    result = pl.minimize(problem, "nsga2", population=2, generations=1)
    assert pl.measure("hv", result, reference=[3, -2]) == (3 - 1) * (1 + 2)
