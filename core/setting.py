"""The sizes of a run, checked against its algorithm and problem before anything is computed."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import Field

from paretolab.core import limits
from paretolab.core.algorithms.base import Algorithm
from paretolab.core.arrays import Vector
from paretolab.core.errors import InputError
from paretolab.core.part import part_from
from paretolab.core.problems.base import Problem
from paretolab.core.validation import Settings

DEFAULT_POPULATION = 100
DEFAULT_GENERATIONS = 250


class Sizes(Settings):
    """The sizes as a user gives them, to `minimize` or in a study."""

    population: int | None = Field(None, ge=2, le=limits.POPULATION)
    evaluations: int | None = Field(None, ge=2, le=limits.EVALUATIONS)
    generations: int | None = Field(None, ge=1, le=limits.EVALUATIONS // limits.POPULATION)
    preference: list[float] | None = None
    snapshots: int | None = Field(None, ge=0, le=limits.SNAPSHOTS)


@dataclass(frozen=True, eq=False)
class Setting:
    """Everything but the seed that decides what a run gives."""

    problem: Problem
    algorithm: Algorithm
    population: int
    """The size really used."""
    evaluations: int
    preference: list[float] | None = None
    """In the user's sign. None unless the algorithm reads it."""
    snapshots: int = 0

    @property
    def minimized_preference(self) -> Vector | None:
        """The preference point as algorithms see it."""
        return None if self.preference is None else np.array(self.preference) * self.problem.signs

    def specification(self) -> dict[str, Any]:
        """The setting as plain data."""
        return {
            "algorithm": self.algorithm.specification(),
            "problem": self.problem.specification(),
            "population": self.population,
            "evaluations": self.evaluations,
            "preference": self.preference,
            "snapshots": self.snapshots,
        }

    def code(self) -> dict[str, str]:
        """The revisions of all the code that a run depends on."""
        return self.algorithm.code() | self.problem.code()

    @staticmethod
    def from_specification(stored: Mapping[str, Any]) -> "Setting":
        """The inverse of `specification`. Only parts in the catalogue can come of it."""
        return Setting(
            part_from("problem", stored["problem"]),
            part_from("algorithm", stored["algorithm"]),
            *(stored[key] for key in ("population", "evaluations", "preference", "snapshots")),
        )


def checked_setting(problem: Problem, algorithm: Algorithm, sizes: Sizes) -> Setting:
    """Resolve the sizes, or raise an `InputError` that says why this run is impossible."""
    if sizes.evaluations is not None and sizes.generations is not None:
        raise InputError("give evaluations or generations, not both", "generations")
    requested = sizes.population or DEFAULT_POPULATION
    # By the size asked for, so that all algorithms of a study get the same budget.
    budget = sizes.evaluations or (sizes.generations or DEFAULT_GENERATIONS) * requested
    size = algorithm.population_size(requested, problem.objectives)
    if budget < size:
        raise InputError(f"{budget} cannot pay for a first population of {size}", "evaluations")
    if size * problem.variables > limits.POPULATION_VALUES:
        raise InputError(
            f"{size:,} members with {problem.variables:,} variables each are above the limit of "
            f"{limits.POPULATION_VALUES:,} values",
            "population",
        )
    width = problem.variables + problem.objectives + problem.constraints
    if size * width * (1 + (sizes.snapshots or 0)) > limits.RESULT_VALUES:
        raise InputError(
            f"would make a result of more than the limit of {limits.RESULT_VALUES:,} values",
            "snapshots" if sizes.snapshots else "population",
        )
    _check_pairing(problem, algorithm, sizes.preference)
    preference = sizes.preference if algorithm.needs_preference else None
    setting = Setting(problem, algorithm, size, budget, preference, sizes.snapshots or 0)
    algorithm.check(problem, size, setting.minimized_preference)
    return setting


def _check_pairing(problem: Problem, algorithm: Algorithm, preference: list[float] | None) -> None:
    if problem.constraints and not algorithm.handles_constraints:
        raise InputError(f"{algorithm.name} would ignore the constraints of {problem.name}")
    if problem.integer.any() and not algorithm.handles_integers:
        raise InputError(f"{algorithm.name} needs real variables; {problem.name} has integer ones")
    if preference is None and algorithm.needs_preference:
        raise InputError(f"is missing: {algorithm.name} needs a preference point", "preference")
    if preference is not None and len(preference) != problem.objectives:
        raise InputError(
            f"has {len(preference)} values, but {problem.name} has {problem.objectives} objectives",
            "preference",
        )
