"""A run's time, as an indicator, so that it can fill a table like any other."""

from paretolab.core.arrays import Matrix
from paretolab.core.errors import UndefinedError
from paretolab.core.indicators.base import Context, Indicator


class Seconds(Indicator):
    """The wall time of the run."""

    name = "seconds"
    title = "Seconds"
    citation = "Measured by paretolab"
    direction = "min"
    needs_points = False

    def convention(self, objectives: int) -> str:
        return "Wall time of the run in seconds, without compilation, on the machine that ran it."

    def compute(self, points: Matrix, context: Context) -> float:
        if context.seconds is None:
            raise UndefinedError("no run time was recorded for these points")
        return context.seconds
