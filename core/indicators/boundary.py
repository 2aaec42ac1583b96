"""The members that outline a set of minimised points, as defined for the spread indicator."""

import numpy as np
from numpy.typing import ArrayLike

from paretolab.core.arrays import Indices, Mask, Matrix
from paretolab.core.indicators.points import checked_points
from paretolab.core.operators.sorting import non_dominated


def boundary_levels(points: ArrayLike) -> Indices:
    """For each row, the number of objectives without which no other point exceeds it.

    One point exceeds another when it is at least as large in every objective and larger in one.
    Interior and dominated points have level 0, and equal rows share a level.

    >>> boundary_levels([[1, 2, 3], [3, 2, 1], [3, 1, 2], [2, 2, 2]]).tolist()
    [2, 1, 1, 0]
    """
    rows = checked_points(points, "points")
    counted = non_dominated(rows)
    levels = np.zeros(len(rows), np.int64)
    for dropped in range(rows.shape[1]):
        levels[counted] += outermost(np.delete(rows[counted], dropped, axis=1))
    return levels


def boundary_set(points: ArrayLike) -> Matrix:
    """The rows whose boundary level is above 0, in their given order."""
    rows = checked_points(points, "points")
    return rows[boundary_levels(rows) > 0]


def extreme_set(points: ArrayLike) -> Matrix:
    """The non-dominated rows that have the largest value of some objective, ties included."""
    rows = checked_points(points, "points")
    rows = rows[non_dominated(rows)]
    extreme: Matrix = rows[(rows == rows.max(axis=0)).any(axis=1)]
    return extreme


def outermost(projection: Matrix) -> Mask:
    """Which rows no other row exceeds."""
    return non_dominated(np.ascontiguousarray(-projection))
