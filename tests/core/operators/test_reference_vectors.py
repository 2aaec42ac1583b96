import numpy as np
import pytest
from pymoo.util.ref_dirs import get_reference_directions

from paretolab.core.errors import InputError
from paretolab.core.operators.reference_vectors import reference_vector_count, reference_vectors

COUNTS = {2: (100, 200), 3: (91, 190), 5: (85, 126), 8: (72, 156), 10: (65, 110), 15: (30, 135)}


@pytest.mark.parametrize("objectives", COUNTS)
def test_sizes_are_those_of_the_literature(objectives):
    for at_most, count in zip((100, 200), COUNTS[objectives], strict=True):
        assert reference_vector_count(at_most, objectives) == count
        assert reference_vectors(at_most, objectives).shape == (count, objectives)


def test_two_layers_equal_pymoos():
    theirs = np.vstack(
        [
            get_reference_directions("das-dennis", 8, n_partitions=3),
            get_reference_directions("das-dennis", 8, n_partitions=2, scaling=0.5),
        ]
    )
    np.testing.assert_allclose(reference_vectors(156, 8), np.maximum(theirs, 1e-6), atol=1e-15)


def test_fewer_members_than_objectives_are_refused():
    with pytest.raises(InputError, match=r"population: .* at least 5, not 4"):
        reference_vectors(4, 5)
