"""Named arrays as bytes, in NumPy's own file format and never as pickles."""

import io
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from paretolab.core.population import Population

Arrays = dict[str, NDArray[Any]]


def pack(arrays: Mapping[str, NDArray[Any]]) -> bytes:
    """A series of .npy records: first the names, then each array."""
    stream = io.BytesIO()
    for array in (np.array(list(arrays), dtype=str), *arrays.values()):
        np.lib.format.write_array(stream, array, allow_pickle=False)
    return stream.getvalue()


def unpack(data: bytes) -> Arrays:
    """The inverse of `pack`."""
    stream = io.BytesIO(data)
    names = np.lib.format.read_array(stream, allow_pickle=False)
    return {str(name): np.lib.format.read_array(stream, allow_pickle=False) for name in names}


def population_arrays(population: Population, prefix: str = "") -> Arrays:
    """A population's arrays, named `x`, `f` and `g` after the prefix."""
    return {f"{prefix}x": population.x, f"{prefix}f": population.f, f"{prefix}g": population.g}


def population_from(arrays: Arrays, prefix: str = "") -> Population:
    """The inverse of `population_arrays`."""
    return Population(arrays[f"{prefix}x"], arrays[f"{prefix}f"], arrays[f"{prefix}g"])
