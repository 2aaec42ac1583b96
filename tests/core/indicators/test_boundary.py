import numpy as np
import pytest

import paretolab as pl
from paretolab.core.indicators.boundary import boundary_levels, boundary_set, extreme_set, outermost
from tests.core.indicators.sets import BENT, FOUR, PAPER, WITH_COMPLETE, undominated


def test_the_papers_example():
    members = [np.flatnonzero(outermost(np.delete(PAPER, j, axis=1))) + 1 for j in range(3)]
    assert [each.tolist() for each in members] == [[1, 3, 7, 8], [1, 2, 4, 5], [2, 3, 6]]
    assert boundary_levels(PAPER).tolist() == [2, 2, 2, 1, 1, 1, 1, 1, 0, 0, 0]
    assert np.array_equal(boundary_set(PAPER), PAPER[:8])
    assert np.array_equal(extreme_set(PAPER), PAPER[:3])


def test_an_extreme_point_may_be_interior():
    assert boundary_levels(FOUR).tolist() == [2, 1, 1, 0]
    assert [2, 2, 2] in extreme_set(FOUR).tolist()


def test_a_complete_boundary_point_has_every_level():
    assert boundary_levels(WITH_COMPLETE).tolist() == [2, 2, 2, 3]


def test_with_two_objectives_the_boundary_is_the_extreme_set():
    points = [*BENT, (5, 5)]
    assert boundary_set(points).tolist() == extreme_set(points).tolist() == [[0, 1], [1, 0]]


@pytest.mark.parametrize("objectives", [2, 3, 4, 8])
def test_levels_follow_the_definition_with_ties_repeats_and_dominated_points(objectives):
    points = np.random.default_rng(objectives).multinomial(9, [1 / objectives] * objectives, 60)
    points[::7] += 1
    counted = undominated(points)
    expected = np.zeros(len(points), int)
    for dropped in range(objectives):
        expected[counted] += undominated(-np.delete(points[counted], dropped, axis=1))
    assert boundary_levels(points).tolist() == expected.tolist()


@pytest.mark.parametrize("function", [boundary_levels, boundary_set, extreme_set])
def test_input_is_checked(function):
    with pytest.raises(pl.InputError, match="row 2, objective 1 is NaN"):
        function([[0, 1], [np.nan, 0]])
