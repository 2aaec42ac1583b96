"""Turns what a user's code returns into arrays of our own, or says what is wrong with it."""

from typing import Any

import numpy as np

from paretolab.core.arrays import Matrix
from paretolab.core.errors import RunError


class AnswerError(RunError):
    """An evaluation returned something that cannot be its objectives and constraints."""


def read_batch(answer: Any, rows: int, objectives: int, constraints: int) -> tuple[Matrix, Matrix]:
    """The objectives and constraints of `rows` solutions. A tuple of vectors is read as columns."""
    if constraints:
        f, g = _pair(answer, constraints)
    elif isinstance(answer, tuple) and len(answer) == 2 and getattr(answer[0], "ndim", 0) == 2:
        f, g = answer
    else:
        return table(answer, rows, objectives, "objectives"), np.empty((rows, 0))
    return table(f, rows, objectives, "objectives"), table(g, rows, constraints, "constraints")


def read_one(answer: Any, objectives: int, constraints: int) -> tuple[Matrix, Matrix]:
    """The objectives and constraints of one solution. A lone NaN or infinity stands for all."""
    if isinstance(answer, float) and not np.isfinite(answer):
        return np.full(objectives, answer), np.full(constraints, answer)
    if not constraints:
        return _row(answer, objectives, "objectives"), np.empty(0)
    f, g = _pair(answer, constraints)
    return _row(f, objectives, "objectives"), _row(g, constraints, "constraints")


def table(given: Any, rows: int, columns: int, what: str) -> Matrix:
    """A new matrix of exactly this shape."""
    values = _floats(given, what)
    if isinstance(given, tuple) and values.ndim == 2:
        values = values.T.copy()
    if values.ndim == 1 and 1 in (rows, columns) and values.size == rows * columns:
        return values.reshape(rows, columns)
    if values.shape != (rows, columns):
        raise AnswerError(
            f"the {what} have the shape {values.shape}, but {rows} solutions with {columns} "
            f"{what} need {(rows, columns)}"
        )
    return values


def _row(given: Any, size: int, what: str) -> Matrix:
    values = _floats(given, what)
    if values.ndim != 1:
        if values.squeeze().ndim > 1:
            raise AnswerError(f"the {what} should be {size} numbers, not the shape {values.shape}")
        values = values.ravel()
    if len(values) != size:
        raise AnswerError(f"the number of {what} returned is {len(values)}, but {size} is declared")
    return values


def _pair(answer: Any, constraints: int) -> tuple[Any, Any]:
    if not isinstance(answer, tuple | list) or len(answer) != 2:
        raise AnswerError(
            f"with constraints={constraints}, the pair (objectives, constraints) should be "
            f"returned, not {answer!r:.60}"
        )
    return answer[0], answer[1]


def _floats(given: Any, what: str) -> Matrix:
    """A copy, since the caller may reuse its buffer. Complex and masked values count as NaN."""
    try:
        values = np.array(given, order="C")
        if values.dtype.kind == "b" and values.size and what == "constraints":
            raise AnswerError(
                "the constraints should be numbers that are at most 0 where they hold, not True or "
                "False; for a <= b, return a - b"
            )
        if values.dtype.kind == "c":
            values = np.where(values.imag == 0, values.real, np.nan)
        if given is not None and values.dtype.kind in "fiubO":
            values = values.astype(np.float64, copy=False)
            if type(given).__name__ == "MaskedArray":
                values[np.ma.getmaskarray(given)] = np.nan
            return values
    except (TypeError, ValueError, OverflowError):
        pass
    raise AnswerError(f"the {what} should be numbers, not {given!r:.60}")
