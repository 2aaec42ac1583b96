import numpy as np
import pytest

from paretolab.core.operators.dominator_sets import fronts_by_sets
from tests.core import plain_geometry as plain

KINDS = {
    "real": lambda rng, shape: rng.normal(size=shape),
    "ties and signed zeros": lambda rng, shape: rng.normal(size=shape).round(),
    "last bits": lambda rng, shape: -1 + rng.integers(-4, 5, shape) * 2.0**-52,
    "chain": lambda rng, shape: rng.random((shape[0], 1)) * np.ones(shape),
    "all equal": lambda rng, shape: np.ones(shape),
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("shape", [*plain.SHAPES, (64, 3), (65, 3), (300, 4)], ids=str)
def test_fronts_by_sets_are_the_pareto_fronts(kind, shape):
    f = KINDS[kind](np.random.default_rng(shape), shape)
    assert np.array_equal(fronts_by_sets(f), plain.pareto(f))
