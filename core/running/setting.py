"""The sizes of a run, checked against its algorithm and problem before anything is computed."""

from collections.abc import Container, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
from pydantic import Field

from paretolab.core import limits
from paretolab.core.algorithms.base import Algorithm, own_start_code
from paretolab.core.arrays import Vector
from paretolab.core.errors import InputError
from paretolab.core.identity import KEEP_CODE, Code
from paretolab.core.operators.variation import CROSSOVERS
from paretolab.core.parts import catalogue
from paretolab.core.parts.part import label_of, part_from
from paretolab.core.parts.validation import Settings, added
from paretolab.core.plugins.guards import check_methods, check_without_evaluating
from paretolab.core.problems import combinatorial
from paretolab.core.problems.base import Problem
from paretolab.core.running.designs import REPAIR_CODE, Initial, has_repair

DEFAULT_POPULATION = 100
DEFAULT_GENERATIONS = 250
_FIRST_FIELDS = 6
"""The fields of `Setting` that the first release had, which every specification holds."""


class Sizes(Settings):
    """The sizes as a user gives them, to `minimize` or in a study."""

    population: int | None = Field(None, ge=2, le=limits.POPULATION)
    evaluations: int | None = Field(None, ge=2, le=limits.EVALUATIONS)
    generations: int | None = Field(None, ge=1, le=limits.EVALUATIONS // limits.POPULATION)
    preference: list[float] | None = None
    snapshots: int | None = Field(None, ge=0, le=limits.SNAPSHOTS)
    initial: str | None = added(None)
    """A study's file of starting designs."""
    unique: bool | None = added(None)
    archive: bool | None = added(None)
    seconds: float | None = added(None, gt=0)
    evaluation_jobs: int | None = added(None, ge=1, le=limits.JOBS)
    """It changes no result, and so is no part of a `Setting`."""


@dataclass(frozen=True, eq=False)
class Setting:
    """Everything but the seed that decides what a run gives.

    A new field goes last, and its default means the old behaviour.
    """

    problem: Problem
    algorithm: Algorithm
    population: int
    """The size really used."""
    evaluations: int
    preference: list[float] | None = None
    """In the user's sign. None unless the algorithm reads it."""
    snapshots: int = 0
    initial: Initial | None = None
    unique: bool = False
    archive: bool = False
    seconds: float | None = None
    """With this budget, the seed no longer decides where a run ends."""

    @property
    def minimized_preference(self) -> Vector | None:
        """The preference point as algorithms see it."""
        return None if self.preference is None else np.array(self.preference) * self.problem.signs

    @property
    def known_designs(self) -> int:
        """How many starting designs come with their values, and so cost no evaluation."""
        return sum(each is not None for each in self.initial["known"]) if self.initial else 0

    @property
    def most_evaluations(self) -> int:
        """The largest budget whose records fit into memory, and into a database."""
        problem, most = (
            self.problem,
            limits.UNIQUE_EVALUATIONS if self.unique else limits.EVALUATIONS,
        )
        if not self.archive:
            return most
        # At worst, the archive and each snapshot of it hold the whole history.
        width = problem.variables + problem.objectives + problem.constraints
        return min(most, limits.RESULT_VALUES // (width * (2 + self.snapshots)))

    def check_budget(self, evaluations: int) -> None:
        """Refuse a budget above `most_evaluations`."""
        if evaluations > self.most_evaluations:
            option = " with `archive`" if self.archive else " with `unique`" * self.unique
            raise InputError(
                f"{evaluations:,} are above this run's limit of {self.most_evaluations:,}{option}",
                "evaluations",
            )

    @property
    def own_start(self) -> bool:
        """Whether the algorithm makes the first population."""
        return self.algorithm.makes_first_population(self.population, self.problem.objectives)

    def specification(self) -> dict[str, Any]:
        """The setting as plain data."""
        return {
            "algorithm": self.algorithm.specification(),
            "problem": self.problem.specification(),
            "population": self.population,
            "evaluations": self.evaluations,
            "preference": self.preference,
            "snapshots": self.snapshots,
            **self.additions_in_use(),
        }

    def code(self) -> dict[str, str]:
        """The revisions of all the code that a run depends on."""
        used = {f"setting {key}": "1" for key in self.additions_in_use()}
        used |= self.problem._variable_kinds.code()
        if has_repair(self.problem):
            used[REPAIR_CODE] = "1"
        if self.own_start:
            used |= own_start_code(self.algorithm.name)
        return self.algorithm.code() | self.problem.code() | used

    @classmethod
    def offered_code(cls) -> dict[str, str]:
        """The additions that this installation knows, in the form of `code`."""
        settings = [f"setting {each.name}" for each in fields(cls)[_FIRST_FIELDS:]]
        return dict.fromkeys([*settings, *combinatorial.CODE.values(), REPAIR_CODE, KEEP_CODE], "1")

    @classmethod
    def with_parts(cls, problem: Problem, algorithm: Algorithm, stored: Mapping[str, Any]) -> Self:
        """The setting of a specification, with these two in place of the parts that it names."""
        values = {each.name: stored[each.name] for each in fields(cls) if each.name in stored}
        values["problem"], values["algorithm"] = problem, algorithm
        return cls(**values)

    @classmethod
    def from_specification(cls, stored: Mapping[str, Any], code: Code | None = None) -> Self:
        """The inverse of `specification`. Only parts in the catalogue can come of it.

        With the `code` that was stored beside it, a run is refused that would now start otherwise.
        """
        parts = part_from("problem", stored["problem"]), part_from("algorithm", stored["algorithm"])
        setting = cls.with_parts(*parts, stored)
        name = setting.algorithm.name
        if code is not None and setting.own_start and own_start_code(name).keys() - code.keys():
            raise InputError(
                f"this run is from a release that ignored the sampling and the repair of {name} "
                "in the first population; run its study again to replace it"
            )
        return setting

    def additions_in_use(self) -> dict[str, Any]:
        """The added fields that differ from their defaults."""
        values = ((each, getattr(self, each.name)) for each in fields(self)[_FIRST_FIELDS:])
        return {each.name: value for each, value in values if value != each.default}


def available_code(among: Container[str] | None = None) -> dict[str, str]:
    """What this process can run, in the form of `Setting.code`; or only that which is `among`."""
    offered = Setting.offered_code()
    for kind in catalogue.KINDS:
        for name in catalogue.names(kind):
            if among is None or f"{kind} {name}" in among or f"front {name}" in among:
                offered |= catalogue.find(kind, name).offered_code()
    return {key: revision for key, revision in offered.items() if among is None or key in among}


def checked_setting(
    problem: Problem, algorithm: Algorithm, sizes: Sizes, initial: Initial | None = None
) -> Setting:
    """Resolve the sizes, or raise an `InputError` that says why this run is impossible."""
    if sizes.evaluations is not None and sizes.generations is not None:
        raise InputError("give evaluations or generations, not both", "generations")
    requested = sizes.population or DEFAULT_POPULATION
    # By the size asked for, so that all algorithms of a study get the same budget.
    budget = sizes.evaluations or (sizes.generations or DEFAULT_GENERATIONS) * requested
    size = algorithm.population_size(requested, problem.objectives)
    preference = sizes.preference if algorithm.needs_preference else None
    setting = Setting(
        problem,
        algorithm,
        size,
        budget,
        preference,
        sizes.snapshots or 0,
        initial,
        unique=bool(sizes.unique),
        archive=bool(sizes.archive),
        seconds=sizes.seconds,
    )
    if sizes.seconds is not None and sizes.evaluations is sizes.generations is None:
        setting = replace(setting, evaluations=max(setting.most_evaluations, size))
    setting.check_budget(setting.evaluations)
    if setting.evaluations + setting.known_designs < size:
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
    _check_start(setting)
    if setting.evaluations + setting.known_designs > size:
        check_methods(algorithm)
    check_without_evaluating(algorithm, problem, size, setting.minimized_preference)
    return setting


def _check_start(setting: Setting) -> None:
    if has_repair(setting.problem) and not callable(getattr(setting.problem, "repair", None)):
        raise InputError(f"{setting.problem.name} sets use_repair, but has no method repair")
    if setting.initial is None:
        return
    if (count := len(setting.initial["x"])) > setting.population:
        raise InputError(
            f"is the first design too many: there are {count:,}, and the population has "
            f"{setting.population:,} members",
            "initial",
            setting.population,
        )
    if setting.own_start:
        raise InputError(
            f"{label_of(setting.algorithm)} makes its own first population; give the designs to "
            "its sampling",
            "initial",
        )


def _check_pairing(problem: Problem, algorithm: Algorithm, preference: list[float] | None) -> None:
    name = label_of(algorithm)
    if problem.constraints and not algorithm.handles_constraints:
        raise InputError(f"{name} would ignore the constraints of {problem.name}")
    if (kinds := problem._variable_kinds).combinatorial:
        cause = f"computes with the variables, but {problem.name} has {kinds}"
        if not (algorithm.handles_combinatorial and algorithm.handles_integers):
            raise InputError(f"{name} {cause}")
        if (crossover := algorithm.parameters.crossover) not in ("sbx", "sbx-bounded"):
            raise InputError(f"{CROSSOVERS[crossover].title} {cause}", "crossover")
    if problem.integer.any() and not algorithm.handles_integers:
        raise InputError(f"{name} needs real variables; {problem.name} has integer ones")
    if preference is None and algorithm.needs_preference:
        raise InputError(f"is missing: {name} needs a preference point", "preference")
    if preference is not None and len(preference) != problem.objectives:
        raise InputError(
            f"has {len(preference)} values, but {problem.name} has {problem.objectives} objectives",
            "preference",
        )
