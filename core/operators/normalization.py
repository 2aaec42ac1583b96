"""Shifting objectives to the ideal point, and scaling them by a range or by intercepts."""

import numpy as np

from paretolab.core.arrays import Indices, Matrix, Vector
from paretolab.core.jit import kernel
from paretolab.core.operators.reference_vectors import SMALLEST_WEIGHT

_SMALLEST_INTERCEPT = 1e-6
"""As a share of the objective's largest value."""


@kernel
def extremes(f: Matrix) -> tuple[Vector, Vector]:
    """The least and the greatest value of each column."""
    low, high = np.empty(f.shape[1]), np.empty(f.shape[1])
    for m in range(f.shape[1]):
        least = greatest = f[0, m]
        for i in range(len(f)):
            least = f[i, m] if f[i, m] < least else least
            greatest = f[i, m] if f[i, m] > greatest else greatest
        low[m], high[m] = least, greatest
    return low, high


@kernel
def scaled(f: Matrix, origin: Vector, extent: Vector) -> Matrix:
    """(f − origin)/extent. An objective with no extent is only shifted."""
    g = np.empty(f.shape)
    for m in range(f.shape[1]):
        shift, divisor = origin[m], extent[m] if extent[m] > 0 else 1.0
        for i in range(len(f)):
            g[i, m] = (f[i, m] - shift) / divisor
    return g


def translated(f: Matrix) -> Matrix:
    """`f` less each objective's least value."""
    return f - extremes(f)[0]


def intercepts(g: Matrix, scale: Vector) -> Vector:
    """Where the hyperplane through the extreme points of translated objectives cuts the axes.

    The points are chosen on `g`/`scale`. If they span no plane, or it cuts an axis at or below
    zero, the largest value of each objective stands in.
    """
    greatest = extremes(g)[1]
    rows = extreme_points(g, scale)
    if len(set(rows.tolist())) < len(rows):
        return greatest
    try:
        normal = np.asarray(np.linalg.solve(g.take(rows, 0), np.ones(len(rows))), np.float64)
    except np.linalg.LinAlgError:
        return greatest
    return _usable_intercepts(normal, greatest)


@kernel
def extreme_points(g: Matrix, scale: Vector) -> Indices:
    """For each axis, the first row that minimises max(g/scale/w), w being 1 there, else tiny."""
    objectives = g.shape[1]
    rows, least, factor = np.zeros(objectives, np.int64), np.empty(objectives), np.empty(objectives)
    for m in range(objectives):
        least[m], factor[m] = np.inf, 1 / scale[m] if scale[m] > 0 else 1.0
    for i in range(len(g)):
        # The largest of the other objectives is always one of the two largest.
        first = second = 0.0
        for m in range(objectives):
            value = g[i, m] * factor[m]
            first, second = max(first, value), max(second, min(first, value))
        for m in range(objectives):
            value = g[i, m] * factor[m]
            achievement = max(value, (second if value == first else first) * (1 / SMALLEST_WEIGHT))
            if achievement < least[m]:
                rows[m], least[m] = i, achievement
    return rows


@kernel
def _usable_intercepts(normal: Vector, greatest: Vector) -> Vector:
    cuts = np.empty(len(normal))
    for m in range(len(normal)):
        cuts[m] = 1 / normal[m]
        if not _SMALLEST_INTERCEPT * greatest[m] < cuts[m] < np.inf:
            return greatest
    return cuts
