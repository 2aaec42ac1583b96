"""Axes for indicator values, which may span many powers of ten."""

import math

from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter, NullLocator

from paretolab.core.arrays import Vector

_WIDE_RATIO = 50
_MOST_WITH_MINOR_TICKS = 1e4
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def fit_scale(axes: Axes, which: str, values: Vector) -> bool:
    """Make the "x" or "y" axis logarithmic if the values call for it, and say whether they did."""
    axis = axes.xaxis if which == "x" else axes.yaxis
    if values.min() <= 0 or values.max() < _WIDE_RATIO * values.min():
        # With an offset, 0.9991 and 0.9999 would read as 1 and 9.
        axes.ticklabel_format(axis="x" if which == "x" else "y", useOffset=False)
        axes.locator_params("x" if which == "x" else "y", nbins=5)
        return False
    axes.set(**{f"{which}scale": "log"})
    axis.set_major_locator(LogLocator(numticks=7))
    few = values.max() < _MOST_WITH_MINOR_TICKS * values.min()
    axis.set_minor_locator(LogLocator(subs=range(2, 10), numticks=9) if few else NullLocator())
    axis.set_minor_formatter(NullFormatter())
    axis.set_major_formatter(_power_of_ten)
    return True


def _power_of_ten(value: float, _: float) -> str:
    """In plain characters, since mathtext is switched off for the sake of users' labels."""
    exponent = math.log10(value)
    if not math.isclose(exponent, round(exponent), abs_tol=1e-9):
        return f"{value:.3g}"
    return "10" + str(round(exponent)).translate(_SUPERSCRIPTS)
