"""DTLZ problems with a constraint on their objectives."""

from typing import ClassVar

import numpy as np

from paretolab.core.arrays import Matrix, Vector
from paretolab.core.errors import InputError
from paretolab.core.problems.dtlz import Dtlz, Dtlz1, Dtlz2
from paretolab.core.problems.sized import SizedProblem


class ConstrainedDtlz(SizedProblem):
    """A subclass names the `family` member and writes its `constraint`."""

    citation = (
        "H. Jain, K. Deb, An evolutionary many-objective optimization algorithm using "
        "reference-point based nondominated sorting approach, part II, IEEE Transactions on "
        "Evolutionary Computation 18(4), 602–622, 2014"
    )
    revision = f"1.{Dtlz.revision}"
    constraints = 1
    family: ClassVar[type[Dtlz]]

    def setup(self) -> None:
        try:
            self.plain = plain = self.family(**dict(self.parameters))
        except InputError as error:
            cause = error.cause.replace(self.family.name, self.name)
            raise InputError(cause, *error.place) from None
        self.objectives, self.lower, self.upper = plain.objectives, plain.lower, plain.upper
        super().setup()

    def constraint(self, f: Matrix) -> Vector:
        """At most 0 for the rows that are feasible."""
        raise NotImplementedError

    def compute(self, x: Matrix) -> tuple[Matrix, Matrix]:
        f = self.plain.compute(x)
        return f, self.constraint(f).reshape(-1, 1)


class C1Dtlz1(ConstrainedDtlz):
    """DTLZ1, feasible only in a thin wedge above its front."""

    name, title = "c1-dtlz1", "C1-DTLZ1"
    family = Dtlz1

    def constraint(self, f: Matrix) -> Vector:
        excess: Vector = f[:, :-1].sum(axis=1) / 0.5 + f[:, -1] / 0.6 - 1
        return excess

    def front(self) -> Matrix:
        return self.plain.front()


class C2Dtlz2(ConstrainedDtlz):
    """DTLZ2, feasible only in balls around the corners and the centre of its front."""

    name, title = "c2-dtlz2", "C2-DTLZ2"
    family = Dtlz2

    def constraint(self, f: Matrix) -> Vector:
        radius = {2: 0.2, 3: 0.4}.get(self.objectives, 0.5)
        # Every ball's centre c has length 1, so |f − c|² = |f|² − 2 f·c + 1.
        nearest = np.maximum(f.max(axis=1), f.sum(axis=1) / np.sqrt(self.objectives))
        excess: Vector = (f**2).sum(axis=1) - 2 * nearest + 1 - radius**2
        return excess

    def front(self) -> Matrix:
        sphere = self.plain.front()
        return sphere[self.constraint(sphere) <= 0]
