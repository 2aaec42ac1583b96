"""Indicators of the size of the box around the points."""

import math

import numpy as np

from paretolab.core.arrays import Matrix
from paretolab.core.errors import UndefinedError
from paretolab.core.indicators.base import Context, Indicator, Score
from paretolab.core.indicators.boxed import BoxedIndicator, positive_ranges


class MaximumSpread(Indicator):
    """The diagonal of the box around the points."""

    name = "max-spread"
    title = "Maximum spread"
    citation = (
        "E. Zitzler, K. Deb, L. Thiele, Comparison of multiobjective evolutionary algorithms: "
        "empirical results, Evolutionary Computation 8(2), 173–195, 2000"
    )
    direction = "max"

    def convention(self, objectives: int) -> str:
        return "Diagonal of the box around the solutions, not normalised; no front is used; exact."

    def compute(self, points: Matrix, context: Context) -> float:
        return math.hypot(*np.ptp(points, axis=0))


class BoxSpread(BoxedIndicator):
    """The volume of the box around the points, as a share of that around the front."""

    name = "box-spread"
    title = "Hyper-rectangle spread"
    citation = (
        "J. Wu, S. Azarm, Metrics for quality assessment of a multiobjective design optimization "
        "solution set, Journal of Mechanical Design 123(1), 18–25, 2001"
    )
    direction = "max"
    front_is_optional = True

    @property
    def needs_front(self) -> bool:
        return self.parameters.ideal is None or self.parameters.nadir is None

    def convention(self, objectives: int) -> str:
        otherwise = ", or not divided where no front is known" if self._no_corner_stated else ""
        return (
            "Product of the solutions' ranges, each divided by the range from "
            f"{self.corner_words('ideal')} to {self.corner_words('nadir')}{otherwise}; exact."
        )

    def compute(self, points: Matrix, context: Context) -> float | Score:
        ranges = np.ptp(points, axis=0)
        if context.front is None and self.needs_front:
            if not self._no_corner_stated:
                raise UndefinedError("the true front is not known; state both `ideal` and `nadir`")
            return Score(float(ranges.prod()), note="not normalised: the true front is not known")
        return float((ranges / positive_ranges(self.ideal(context), self.nadir(context))).prod())

    @property
    def _no_corner_stated(self) -> bool:
        return self.parameters.ideal is None and self.parameters.nadir is None
