import math

import pytest
from pytest import approx

import paretolab as pl
from paretolab.measuring import score_points
from tests.core.indicators.sets import BENT, PAPER, Known

POINTS = [[1, 5], [3, 2]]


@pytest.mark.parametrize(
    ("points", "square"), [(PAPER, 3), (BENT, 2), ([[4, 2]], 0), ([*POINTS, [9, 9]], 13)]
)
def test_maximum_spread_is_the_diagonal(points, square):
    assert pl.measure("max-spread", points) == approx(math.sqrt(square))


def test_box_spread_is_a_share_of_the_fronts_box_or_of_a_stated_one():
    assert pl.measure("box-spread", POINTS, front=[[0, 7], [4, 1]]) == approx(2 / 4 * 3 / 6)
    assert pl.measure("box-spread", POINTS, ideal=[0, 0], nadir=[10, 10]) == approx(0.06)
    maximised = Known(None, maximize=True)
    assert pl.measure("box-spread", POINTS, maximised, ideal=[10, 10], nadir=[0, 0]) == approx(0.06)


def test_box_spread_without_a_box_is_the_bare_product_and_says_so():
    found = score_points("box-spread", POINTS)
    assert found.value == 6
    assert "not normalised" in found.note


def test_box_spread_is_zero_without_a_range():
    assert pl.measure("box-spread", [[0, 1, 5], [1, 0, 5]], ideal=[0] * 3, nadir=[9] * 3) == 0


@pytest.mark.parametrize(
    ("corners", "reason"),
    [({"nadir": [9, 9]}, "state both"), ({"ideal": [0, 9], "nadir": [9, 0]}, "objective 2")],
)
def test_box_spread_is_undefined_with_half_a_box_or_an_inverted_one(corners, reason):
    with pytest.raises(pl.UndefinedError, match=reason):
        pl.measure("box-spread", POINTS, **corners)
