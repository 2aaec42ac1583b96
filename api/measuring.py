"""One indicator of one set of points, from Python."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from paretolab.core.errors import InputError, UndefinedError, located
from paretolab.core.indicators.base import Indicator, Score
from paretolab.core.indicators.points import checked_points
from paretolab.core.indicators.scale import scaled_for
from paretolab.core.indicators.scoring import context_for, score
from paretolab.core.parts.part import part_from
from paretolab.core.population import Population
from paretolab.core.problems.base import Problem
from paretolab.core.result import Result
from paretolab.minimizing import part_named


def measure(
    indicator: Indicator | str,
    points: ArrayLike | Result | Population,
    problem: Problem | str | None = None,
    *,
    front: ArrayLike | None = None,
    **parameters: Any,
) -> float:
    """Compute an indicator for one set of points.

    Only the non-dominated points count. Of a result, only the feasible members count. Give
    points, fronts and reference points as they are, without negating maximised objectives.

    Parameters
    ----------
    indicator : Indicator or str
        The indicator, or a name from `paretolab list indicators`.
    points : array_like, Result or Population
        One row of objectives for each point.
    problem : Problem or str, optional
        Supplies the true front, and says which objectives are maximised.
    front : array_like, optional
        Points to use as the true front, in place of the problem's.
    **parameters
        The indicator's parameters, such as `reference` for a raw hypervolume.

    Returns
    -------
    float
        The value. A study gives the same value for the same points.

    Raises
    ------
    UndefinedError
        The indicator has no value for these points. The message says why.

    Examples
    --------
    >>> pl.measure("hv", [[1, 2], [2, 1]], reference=[2.5, 2.5])
    1.25
    >>> pl.measure("igd", [[0, 3]], front=[[0, 1], [4, 0]])
    3.5
    """
    found = score_points(indicator, points, problem, front=front, **parameters)
    if found.value is None:
        raise UndefinedError(found.note)
    return found.value


def score_points(
    indicator: Indicator | str,
    points: ArrayLike | Result | Population,
    problem: Problem | str | None = None,
    *,
    front: ArrayLike | None = None,
    **parameters: Any,
) -> Score:
    """`measure` with the standard error and the note. An undefined value is None."""
    chosen = _indicator(indicator, parameters)
    if isinstance(problem, np.ndarray | list | tuple):
        raise InputError("is not a problem; give points as front=... or reference=...", "problem")
    with located("problem"):
        if isinstance(problem, str):
            problem = part_named("problem", problem)()
        known: Problem | None = None if problem is None else part_from("problem", problem)
    population = _population(points, None if known is None else known.objectives)
    objectives = population.f.shape[1]
    chosen.check(objectives)
    if front is not None:
        front = checked_points(front, "front", objectives)
    else:
        chosen = scaled_for(known, chosen)
    maximize = points.maximize if isinstance(points, Result) else ()
    context = context_for(known, front=front, with_front=chosen.needs_front, maximize=maximize)
    return score(chosen, population, context)


def _indicator(given: Indicator | str, parameters: dict[str, Any]) -> Indicator:
    if isinstance(given, str):
        named: Indicator = part_named("indicator", given)(**parameters)
        return named
    if not isinstance(given, Indicator):
        raise InputError(
            f"should be a name such as 'hv' or an indicator, not {type(given).__name__}",
            "indicator",
        )
    if parameters:
        raise InputError("can only be set when the indicator is given by name", min(parameters))
    return given


def _population(given: ArrayLike | Result | Population, objectives: int | None) -> Population:
    if isinstance(given, Result | Population):
        members = given.population if isinstance(given, Result) else given
        return Population(members.x, checked_points(members.f, "points", objectives), members.g)
    f = checked_points(given, "points", objectives)
    return Population(np.empty((len(f), 0)), f, np.empty((len(f), 0)))
