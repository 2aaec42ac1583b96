import moocore
import numpy as np
import pytest
from pymoo.indicators.gd import GD
from pymoo.indicators.igd import IGD
from pytest import approx

import paretolab as pl
from paretolab.core.indicators.distance import nearest_squares
from tests.core.indicators.sets import ENDS, on_sphere


def test_gd_of_two_points_at_distances_three_and_four_tenths():
    points = [[0, 1.3], [1.4, 0]]
    assert pl.measure("gd", points, front=ENDS) == approx(0.25)
    assert pl.measure("gd", points, front=ENDS, form="mean") == approx(0.35)


def test_igd_of_one_end_of_the_circle_is_the_figure_of_hsnsga2s_table():
    line = np.linspace([0, 1], [1, 0], 10_000)
    front = line / np.linalg.norm(line, axis=1, keepdims=True)
    assert pl.measure("igd", [[1, 0]], front=front) == approx(0.742091, abs=5e-7)


@pytest.mark.parametrize("objectives", [2, 3, 5, 10, 15])
def test_values_are_those_of_moocore_pymoo_and_the_definition(objectives):
    scale = np.arange(1, objectives + 1)
    front = on_sphere(600, objectives, seed=1) * scale + 1
    points = on_sphere(37, objectives) * scale * 1.05 + 0.98

    def ours(name, **parameters):
        return approx(pl.measure(name, points, front=front, **parameters), rel=1e-12)

    assert ours("igd") == moocore.igd(points, ref=front)
    assert ours("igd+") == moocore.igd_plus(points, ref=front)
    assert ours("igd", normalize=True) == IGD(front, zero_to_one=True)(points)
    assert ours("gd", form="mean") == GD(front)(points)
    assert ours("epsilon") == (points - front[:, None]).max(axis=2).min(axis=1).max()


def test_epsilon_is_negative_for_points_beyond_the_front():
    assert pl.measure("epsilon", [[-0.5, -0.25]], front=ENDS) == -0.25


@pytest.mark.parametrize("worse_only", [False, True])
@pytest.mark.parametrize(
    ("count", "others", "objectives"), [(1, 1, 2), (256, 3, 3), (257, 40, 4), (9, 700, 7)]
)
def test_the_kernel_follows_the_definition(count, others, objectives, worse_only):
    random = np.random.default_rng(count)
    origins = random.normal(size=(count, objectives)).round(1)
    targets = random.normal(size=(others, objectives)).round(1)
    gaps = targets - origins[:, None]
    expected = ((gaps.clip(min=0) if worse_only else gaps) ** 2).sum(axis=2).min(axis=1)
    assert nearest_squares(origins, targets, worse_only=worse_only) == approx(expected, rel=1e-13)


def test_small_distances_far_from_the_origin_keep_their_digits():
    front = np.array(ENDS) + 2.0**30
    assert pl.measure("igd", front + np.array([2.0**-20, 0]), front=front) == 2.0**-20


def test_a_front_without_range_cannot_normalise():
    with pytest.raises(pl.UndefinedError, match="objective 3 cannot be normalised"):
        pl.measure("igd", np.eye(3), front=[[0, 1, 5], [1, 0, 5]], normalize=True)
