"""The base of every problem."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from paretolab.core.arrays import Mask, Matrix, Vector
from paretolab.core.errors import InputError
from paretolab.core.part import Part
from paretolab.core.population import Population


class Problem(Part):
    """Box-bounded variables in, objectives out.

    A subclass sets `lower`, `upper` and `objectives`, as class attributes or in `setup`, and
    writes `compute`. Objectives are always in the user's own sign here; a run flips the
    maximised ones, so that algorithms only ever minimise.
    """

    kind = "problem"

    lower: Vector
    upper: Vector
    objectives: int
    constraints: int = 0
    integer: Mask
    """Which variables take whole numbers only. A binary one has the bounds 0 and 1."""
    maximize: Mask
    objective_names: Sequence[str] = ()

    def __init__(self, /, **parameters: Any) -> None:
        super().__init__(**parameters)
        self.setup()
        self.lower = np.array(self.lower, dtype=np.float64)
        self.upper = np.array(self.upper, dtype=np.float64)
        self.integer = np.full(self.variables, getattr(self, "integer", False), dtype=bool)
        self.maximize = np.full(self.objectives, getattr(self, "maximize", False), dtype=bool)
        self.objective_names = tuple(self.objective_names) or tuple(
            f"f{number + 1}" for number in range(self.objectives)
        )

    def setup(self) -> None:
        """Set the bounds and sizes from `self.parameters`."""

    def compute(self, x: Matrix) -> Matrix | tuple[Matrix, Matrix]:
        """The objectives of each row of `x`, or the objectives and the constraints."""
        raise NotImplementedError

    def front(self) -> Matrix | None:
        """A sample of the true Pareto front, or None where it is not known."""
        return None

    @property
    def variables(self) -> int:
        """The number of decision variables."""
        return len(self.lower)

    @property
    def signs(self) -> Vector:
        """Multiplying objectives by this turns the user's sign into minimisation, and back."""
        return np.where(self.maximize, -1.0, 1.0)

    def evaluate(self, x: ArrayLike) -> Population:
        """Evaluate rows of variables, or one row. The result has `.f` and `.g`."""
        try:
            rows = np.array(x, dtype=np.float64, order="C", ndmin=2)
        except (TypeError, ValueError) as error:
            raise InputError(f"should be rows of numbers: {error}", "x") from None
        if rows.ndim != 2 or rows.shape[1] != self.variables:
            raise InputError(
                f"{self.name} has {self.variables} variables, but the shape is {rows.shape}", "x"
            )
        return self.evaluate_rows(rows, None)

    def evaluate_rows(self, x: Matrix, on_error: Callable[[Exception], None] | None) -> Population:
        """`evaluate` for a checked matrix.

        With `on_error`, an evaluation that raises is reported to it and gives a row of NaN.
        """
        computed = self.compute(x)
        f, g = computed if isinstance(computed, tuple) else (computed, np.empty((len(x), 0)))
        return Population(x, f, g)

    def resolve(self, **values: object) -> None:
        """Record parameters whose defaults depend on others, so that equal problems look equal."""
        self.parameters = self.parameters.model_copy(update=values)
