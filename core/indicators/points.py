"""Checking a set of points that a user gives."""

from collections.abc import Mapping, Sized
from numbers import Real
from typing import Any

import numpy as np

from paretolab.core.arrays import Matrix
from paretolab.core.errors import InputError


def checked_points(given: object, place: str, objectives: int | None = None) -> Matrix:
    """A copy of `given` as finite rows of at least two objectives. A flat list is one point."""
    points = _as_rows(given, place)
    width = points.shape[1]
    if not points.size:
        raise InputError("is empty; give at least one point", place)
    if objectives is not None and width != objectives:
        raise InputError(f"each row should have {objectives} objectives, not {width}", place)
    if width < 2:
        raise InputError("each row should have at least 2 objectives, not 1", place)
    if not np.isfinite(points).all():
        row, column = np.argwhere(~np.isfinite(points))[0]
        value = "NaN" if np.isnan(points[row, column]) else "infinite"
        raise InputError(f"row {row + 1}, objective {column + 1} is {value}", place)
    return points


def _as_rows(given: object, place: str) -> Matrix:
    if np.ma.isMaskedArray(given):
        given = np.where(np.ma.getmaskarray(given), np.nan, given)
    try:
        array = np.asarray(given)
    except ValueError:
        raise InputError(_first_fault(given) or "should be rows of numbers", place) from None
    if array.ndim == 0:
        raise InputError(f"should be rows of numbers, not {type(given).__name__}", place)
    if array.ndim > 2:
        raise InputError(f"should be rows of numbers, but the shape is {array.shape}", place)
    if array.dtype.kind not in "iuf":
        # NumPy would read text as numbers and drop imaginary parts.
        fault = _first_fault(np.array(given, dtype=object, ndmin=2))
        if fault:
            raise InputError(fault, place)
    try:
        return np.array(array, dtype=np.float64, order="C", ndmin=2)
    except OverflowError:
        raise InputError("holds a number too large for floating point", place) from None


def _first_fault(rows: Any) -> str | None:
    width = None
    for number, row in enumerate(rows, 1):
        if isinstance(row, str | Mapping) or not isinstance(row, Sized):
            return f"row {number} should be a list of numbers, not {row!r}"
        width = len(row) if width is None else width
        if len(row) != width:
            return f"row {number} has {len(row)} values, but row 1 has {width}"
        for column, value in enumerate(row, 1):  # type: ignore[arg-type, var-annotated]
            if isinstance(value, bool) or not isinstance(value, Real):
                return f"row {number}, objective {column} should be a number, not {value!r}"
    return None
