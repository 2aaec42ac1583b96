"""The base of indicators that are measured against a box from an ideal to a nadir point."""

import numpy as np
from pydantic import Field

from paretolab.core.arrays import Vector
from paretolab.core.errors import InputError, UndefinedError
from paretolab.core.indicators.base import Context, Indicator


class BoxedIndicator(Indicator):
    """The box is that of the true front, unless the user states its corners."""

    class Parameters(Indicator.Parameters):
        ideal: list[float] | None = Field(
            None, description="the best value of each objective, in place of the front's"
        )
        nadir: list[float] | None = Field(
            None, description="the worst value of each objective, in place of the front's"
        )

    parameters: Parameters

    def check(self, objectives: int) -> None:
        for key, point in self.parameters:
            if isinstance(point, list) and len(point) != objectives:
                raise InputError(
                    f"should have {objectives} values, one for each objective, not {len(point)}",
                    key,
                )

    def ideal(self, context: Context) -> Vector:
        """The box's best corner, minimised."""
        stated = self.parameters.ideal
        return context.front_bounds[0] if stated is None else minimised(stated, context)

    def nadir(self, context: Context) -> Vector:
        """The box's worst corner, minimised."""
        stated = self.parameters.nadir
        return context.front_bounds[1] if stated is None else minimised(stated, context)

    def corner_words(self, key: str) -> str:
        """Where the corner `key` comes from, for a convention's sentence."""
        stated = getattr(self.parameters, key)
        return f"the true front's {key}" if stated is None else f"the {key} {point_words(stated)}"


def minimised(point: list[float], context: Context) -> Vector:
    """A point in the user's sign, with its maximised objectives flipped."""
    flipped: Vector = np.array(point) * (1.0 if context.signs is None else context.signs)
    return flipped


def positive_ranges(ideal: Vector, nadir: Vector) -> Vector:
    """The sides of a box, by which objectives can be divided."""
    ranges = nadir - ideal
    if (ranges <= 0).any():
        raise UndefinedError(
            f"objective {np.argmax(ranges <= 0) + 1} cannot be normalised: "
            "its nadir is no worse than its ideal"
        )
    return ranges


def point_words(point: list[float]) -> str:
    """A point as it is written in a sentence, with all its digits."""
    return f"({', '.join(repr(value).removesuffix('.0') for value in point)})"
