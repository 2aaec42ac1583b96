"""WFG1 to WFG9. Position variables place a point; the others, at 35% of their range, are best."""

from typing import ClassVar

import numpy as np
from pydantic import Field

from paretolab.core import limits
from paretolab.core.arrays import Matrix
from paretolab.core.errors import InputError
from paretolab.core.problems.compiled import CompiledProblem, ObjectiveKernel
from paretolab.core.problems.sized import SizedProblem
from paretolab.core.problems.wfg_fronts import wfg_front
from paretolab.core.problems.wfg_kernel import wfg_objectives

_DISTANCE_VARIABLES = 10


class Wfg(SizedProblem, CompiledProblem):
    """What the nine have in common."""

    citation = (
        "S. Huband, P. Hingston, L. Barone, L. While, A review of multiobjective test problems "
        "and a scalable test problem toolkit, IEEE Transactions on Evolutionary Computation "
        "10(5), 477–506, 2006"
    )
    objective_kernel: ClassVar[ObjectiveKernel] = staticmethod(wfg_objectives)
    number: ClassVar[int]
    pairs_distance_variables: ClassVar[bool] = False

    class Parameters(SizedProblem.Parameters):
        position_variables: int | None = Field(
            None,
            le=limits.VARIABLES - _DISTANCE_VARIABLES,
            description="k, a multiple of objectives − 1; the other variables set the distance",
        )

    parameters: Parameters

    def setup(self) -> None:
        self.objectives = self.choose("objectives", 3, least=2)
        groups = self.objectives - 1
        reason = f" for {self.objectives} objectives"
        k = self.choose("position_variables", groups, least=groups, reason=reason)
        if k % groups:
            raise InputError(
                f"should be a multiple of {groups}{reason}, not {k}", "position_variables"
            )
        least = k + (2 if self.pairs_distance_variables else 1)
        reason = f" with position_variables = {k}"
        variables = self.choose("variables", k + _DISTANCE_VARIABLES, least, reason)
        if self.pairs_distance_variables and (variables - k) % 2:
            raise InputError(
                f"{self.name} needs an even number of distance variables, but {variables} "
                f"variables{reason} leave {variables - k}; use {variables - 1} or {variables + 1}",
                "variables",
            )
        self.lower, self.upper = (
            np.zeros(variables),
            np.arange(2, 2 * variables + 1, 2, dtype=float),
        )
        self.constants = np.array([self.number, k, self.rounds()], float)

    def rounds(self) -> bool:
        """Whether the flat bias is rounded to four decimals."""
        return False

    @property
    def front_is_known(self) -> bool:
        return True

    def front(self) -> Matrix:
        return wfg_front(self.number, self.objectives)


class Wfg1(Wfg):
    """A convex and mixed front, with a flat region and a strong bias."""

    name, title, number = "wfg1", "WFG1", 1

    class Parameters(Wfg.Parameters):
        rounding: bool = Field(
            False, description="round the flat bias to four decimals, as PlatEMO does"
        )

    parameters: Parameters

    def rounds(self) -> bool:
        return self.parameters.rounding


class Wfg2(Wfg):
    """A convex front in pieces; not separable."""

    name, title, number = "wfg2", "WFG2", 2
    pairs_distance_variables = True


class Wfg3(Wfg):
    """A linear, degenerate front; not separable."""

    name, title, number = "wfg3", "WFG3", 3
    pairs_distance_variables = True


class Wfg4(Wfg):
    """A concave front behind many local ones."""

    name, title, number = "wfg4", "WFG4", 4


class Wfg5(Wfg):
    """A concave front; deceptive."""

    name, title, number = "wfg5", "WFG5", 5


class Wfg6(Wfg):
    """A concave front; not separable."""

    name, title, number = "wfg6", "WFG6", 6


class Wfg7(Wfg):
    """A concave front; the distance variables bias the position."""

    name, title, number = "wfg7", "WFG7", 7


class Wfg8(Wfg):
    """A concave front; the best distance variables depend on the position."""

    name, title, number = "wfg8", "WFG8", 8


class Wfg9(Wfg):
    """A concave front; biased, deceptive, multimodal and not separable."""

    name, title, number = "wfg9", "WFG9", 9
