"""One run, from Python."""

from collections.abc import Sequence
from typing import Any

from paretolab.core import catalogue, limits
from paretolab.core.algorithms.base import Algorithm
from paretolab.core.errors import InputError, located
from paretolab.core.optimizer import Optimizer
from paretolab.core.part import part_from
from paretolab.core.problems.base import Problem
from paretolab.core.result import Result
from paretolab.core.setting import Sizes, checked_setting
from paretolab.core.validation import validated


def problem(name: str, /, **parameters: Any) -> Problem:
    """A problem from the catalogue.

    >>> problem("wfg4", objectives=5, position_variables=8, variables=28).variables
    28
    """
    found: Problem = catalogue.find("problem", name)(**parameters)
    return found


def algorithm(name: str, /, **parameters: Any) -> Algorithm:
    """An algorithm from the catalogue. It holds no state, so it can serve any number of runs."""
    found: Algorithm = catalogue.find("algorithm", name)(**parameters)
    return found


def minimize(
    problem: Problem | str,
    algorithm: Algorithm | str,
    *,
    population: int | None = None,
    evaluations: int | None = None,
    generations: int | None = None,
    seed: int = 1,
    preference: Sequence[float] | None = None,
    snapshots: int = 0,
) -> Result:
    """Run an algorithm on a problem, by default with 100 members for 250 generations.

    The budget counts the first population and is never exceeded; `generations` stands for that
    many times `population` evaluations. The same arguments give the same result.
    """
    with located("problem"):
        problem = part_from("problem", problem)
    with located("algorithm"):
        algorithm = part_from("algorithm", algorithm)
    sizes = {
        "population": population,
        "evaluations": evaluations,
        "generations": generations,
        "preference": preference,
        "snapshots": snapshots,
    }
    if isinstance(seed, bool) or not hasattr(seed, "__index__") or not 0 <= seed <= limits.SEED:
        raise InputError(f"should be a whole number from 0 to 2**63 - 1, not {seed!r}", "seed")
    assert isinstance(problem, Problem) and isinstance(algorithm, Algorithm)
    optimizer = Optimizer(checked_setting(problem, algorithm, validated(Sizes, sizes)), int(seed))
    while not optimizer.done:
        optimizer.step()
    return optimizer.result()
