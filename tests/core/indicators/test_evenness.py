import math

import numpy as np
import pytest
from pytest import approx

import paretolab as pl
from tests.core.indicators.sets import BENT, ENDS, on_sphere


def test_delta_of_the_worked_example_in_any_order():
    assert pl.measure("delta", BENT, front=ENDS) == approx(0.234436, abs=5e-7)
    assert pl.measure("delta", np.roll(BENT, 1, 0), front=ENDS[::-1]) == approx(0.234436, abs=5e-7)


def test_delta_counts_the_missing_ends():
    assert pl.measure("delta", np.linspace([0, 1], [1, 0], 9), front=ENDS) == approx(0)
    assert pl.measure("delta", np.linspace([0.1, 0.9], [0.7, 0.3], 9), front=ENDS) == approx(0.4)


def test_delta_refuses_three_objectives():
    with pytest.raises(pl.InputError, match="2 objectives, not 3"):
        pl.measure("delta", np.eye(3), front=np.eye(3))


def test_spacing_by_hand():
    # The nearest neighbours lie 0.75, 0.75 and 1.25 away.
    assert pl.measure("spacing", BENT) == approx(math.sqrt(1 / 12))


@pytest.mark.parametrize("objectives", [2, 3, 15])
def test_spacing_follows_the_definition_with_repeats(objectives):
    points = on_sphere(50, objectives)[np.arange(55) % 50]
    distances = np.abs(points - points[:, None]).sum(axis=2)
    np.fill_diagonal(distances, np.inf)
    assert pl.measure("spacing", points) == approx(distances.min(axis=1).std(ddof=1), rel=1e-12)


@pytest.mark.parametrize("name", ["spacing", "delta"])
@pytest.mark.parametrize("copies", [1, 4])
def test_one_point_has_no_evenness(name, copies):
    with pytest.raises(pl.UndefinedError, match="at least 2 distinct"):
        pl.measure(name, [[0.5, 0.5]] * copies, front=ENDS)
