"""Angles between vectors with no negative component, one row of cosines at a time.

Nothing here holds a matrix of all pairs. Cosines are never negative, so their bit patterns sort
as they do, and the largest is found by integer comparisons, which vectorise.
"""

import numpy as np

from paretolab.core.arrays import Indices, Matrix, Vector
from paretolab.core.jit import inlined, kernel

GROUP = 5
"""Objectives taken in one sweep over the columns."""
_LANES = 8


@inlined
def padded(count: int) -> int:
    """`count` rounded up to whole vector registers, so that no loop ends in scalar steps."""
    return (count + _LANES - 1) & -_LANES


@kernel
def aligned_zeros(count: int) -> Vector:
    """`padded(count)` zeros that start on a cache line."""
    block = np.zeros(padded(count) + _LANES)
    start = -np.int64(block.ctypes.data >> 3) & (_LANES - 1)
    return block[start : start + padded(count)]


@kernel
def empty_columns(size: int, objectives: int) -> Matrix:
    """Zeros with a column for each of `size` points, padded to whole groups and registers."""
    rows = (objectives + GROUP - 1) // GROUP * GROUP
    return aligned_zeros(rows * padded(size)).reshape(rows, padded(size))


@kernel
def unit_columns(g: Matrix) -> Matrix:
    """The rows of `g` at unit length as columns, padded with zeros both ways. Zero stays zero."""
    size, objectives = g.shape
    columns = empty_columns(size, objectives)
    for i in range(size):
        scale = _inverse_length(g, i)
        for m in range(objectives):
            columns[m, i] = g[i, m] * scale
    return columns


@inlined
def cosines_into(columns: Matrix, others: Matrix, i: int, count: int, out: Vector) -> None:
    """The cosines of column `i` of `others` with the first `count` `columns`; exactly symmetric."""
    for m in range(0, len(columns), GROUP):
        a, b, c = others[m, i], others[m + 1, i], others[m + 2, i]
        d, e = others[m + 3, i], others[m + 4, i]
        for j in range(count):
            near = a * columns[m, j] + b * columns[m + 1, j]
            far = c * columns[m + 2, j] + d * columns[m + 3, j] + e * columns[m + 4, j]
            out[j] = near + far + out[j] if m else near + far


@inlined
def largest(values: Indices, count: int) -> int:
    """The largest of the first `count` values, and at least 0."""
    found = np.int64(0)
    for j in range(count):
        found = max(found, values[j])
    return int(found)


@kernel
def associate(g: Matrix, directions: Matrix) -> tuple[Indices, Vector]:
    """For each row, the direction at the smallest angle (the first of equals) and the cosine.

    `directions` come from `unit_columns`. A zero row is at a right angle to all of them.
    """
    points, count = unit_columns(g), directions.shape[1]
    nearest, cosine = np.empty(len(g), np.int64), np.empty(len(g))
    row = aligned_zeros(count)
    patterns = row.view(np.int64)
    for i in range(len(g)):
        cosines_into(directions, points, i, count, row)
        best, first = largest(patterns, count), count
        for j in range(count):
            first = min(first, j if patterns[j] == best else count)
        nearest[i] = first if first < count else 0
        cosine[i] = min(row[nearest[i]], 1.0)
    return nearest, cosine


@kernel
def nearest_cosines(columns: Matrix, size: int) -> tuple[Vector, Vector]:
    """Each unit column's cosine with the nearest other one, and with the nearest before it.

    Where there is none, it is 0.
    """
    row, nearest, earlier = aligned_zeros(size), aligned_zeros(size), np.empty(size)
    patterns, best = row.view(np.int64), nearest.view(np.int64)
    for i in range(size):
        count, own = padded(i), np.int64(0)
        cosines_into(columns, columns, i, count, row)
        for j in range(count):
            pattern = patterns[j] & -np.int64(j < i)
            own, best[j] = max(own, pattern), max(best[j], pattern)
        best[i] = own
        earlier[i] = min(nearest[i], 1.0)
    for i in range(size):
        nearest[i] = min(nearest[i], 1.0)
    return nearest[:size], earlier


@inlined
def _inverse_length(g: Matrix, i: int) -> float:
    squares = 0.0
    for m in range(g.shape[1]):
        squares += g[i, m] * g[i, m]
    return float(1 / np.sqrt(squares)) if squares > 0 else 0.0
