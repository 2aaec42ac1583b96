"""Summaries of all Lp distances within a set, in O(M n²) time and without an n × n table.

Pairs are visited diagonal by diagonal: (j, j + offset) for all j at once. Each pair's powers are
then taken once, and both of its members are updated in loops that vectorise.
"""

import math

import numpy as np

from paretolab.core.arrays import Matrix, Vector
from paretolab.core.jit import inlined, kernel
from paretolab.core.power import power

_LEAST_NORMAL = 2.3e-308


@kernel
def nearest_distances(f: Matrix, p: float, count: int) -> tuple[Matrix, float]:
    """Each member's `count` least distances, rising down its column, and the greatest of all."""
    size = len(f)
    columns, unit = _in_own_unit(f)
    nearest, farthest = np.empty((count, size)), np.zeros(size)
    nearest.fill(np.inf)
    gaps, spare = np.empty(f.size), np.empty(size)
    # The root does not change the order, so only the sums that are kept get one.
    for offset in range(1, size):
        sums = _summed_powers(columns, offset, p, gaps)
        for j in range(len(sums)):
            spare[j] = sums[j]
            farthest[j] = max(farthest[j], sums[j])
        for place in range(count):
            _keep_lesser(nearest[place, : len(sums)], sums)
            _keep_lesser(nearest[place, offset:], spare)
    _to_distances(nearest.reshape(count * size), p, unit)
    _to_distances(farthest, p, unit)
    greatest = 0.0
    for distance in farthest:
        greatest = max(greatest, distance)
    return nearest, greatest


@kernel
def distance_sums(f: Matrix, p: float, reciprocal: bool) -> Vector:
    """For each member, the sum of its distances to the others, or of their reciprocals."""
    columns, unit = _in_own_unit(f)
    total, gaps = np.zeros(len(f)), np.empty(f.size)
    for offset in range(1, len(f)):
        terms = _summed_powers(columns, offset, p, gaps)
        _to_distances(terms, p, unit)
        if reciprocal:
            for j in range(len(terms)):
                terms[j] = 1 / terms[j]
        _add(total[: len(terms)], terms)
        _add(total[offset:], terms)
    return total


@kernel
def _in_own_unit(f: Matrix) -> tuple[Matrix, float]:
    """The columns of `f` in a unit near their range, so that no power overflows, and that unit."""
    size, objectives = f.shape
    extent = 0.0
    for i in range(size):
        for m in range(objectives):
            extent = max(extent, abs(f[i, m] - f[0, m]))
    # A power of two divides without rounding.
    unit = math.ldexp(1.0, math.frexp(max(extent, 1e-150))[1])
    columns = np.empty((objectives, size))
    for m in range(objectives):
        for i in range(size):
            columns[m, i] = f[i, m] / unit
    return columns, unit


@kernel
def _summed_powers(columns: Matrix, offset: int, p: float, gaps: Vector) -> Vector:
    """The p-th power of the distance from each member j to member j + `offset`, within `gaps`."""
    objectives, pairs = len(columns), columns.shape[1] - offset
    for m in range(objectives):
        later, gap = columns[m, offset:], gaps[m * pairs :]
        for j in range(pairs):
            gap[j] = abs(later[j] - columns[m, j])
    _raise(gaps[: objectives * pairs], p)
    sums = gaps[:pairs]
    for m in range(1, objectives):
        _add(sums, gaps[m * pairs :])
    return sums


@kernel
def _to_distances(sums: Vector, p: float, unit: float) -> None:
    _raise(sums, 1 / p)
    for j in range(len(sums)):
        sums[j] *= unit


@kernel
def _raise(values: Vector, exponent: float) -> None:
    if exponent == 2:
        for j in range(len(values)):
            values[j] *= values[j]
    elif exponent == 0.5:
        for j in range(len(values)):
            values[j] = math.sqrt(values[j])
    elif exponent != 1:
        for j in range(len(values)):
            values[j] = power(max(values[j], _LEAST_NORMAL), exponent) * (values[j] > 0)


@inlined
def _add(total: Vector, terms: Vector) -> None:
    for j in range(len(total)):
        total[j] += terms[j]


@inlined
def _keep_lesser(kept: Vector, offered: Vector) -> None:
    """One step of an insertion sort for every member; the greater value moves on."""
    for j in range(len(kept)):
        a, b = kept[j], offered[j]
        kept[j], offered[j] = min(a, b), max(a, b)
