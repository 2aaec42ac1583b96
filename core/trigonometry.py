"""Sine and cosine without calls or branches, so that loops over them vectorise.

They agree with the C library's to 3e-16 for angles up to a million. Angles are in radians, not
half turns, so that cos(π/2) is 6e-17 here as in other tools: an exact 0 would change which
solutions on a bound dominate each other, and with it the results of a run.
"""

import numpy as np

from paretolab.core.jit import inlined

_HALF_PI_HIGH = 1.5707963267341256
"""The first 33 bits, so that a whole multiple of it is exact."""
_HALF_PI_LOW = 6.077100506506192e-11


@inlined
def sin_cos(angle: float) -> tuple[float, float]:
    """Both at once: Taylor's series within ±π/4, turned by a whole number of right angles."""
    turns = np.rint(angle * (2 / np.pi))
    r = (angle - turns * _HALF_PI_HIGH) - turns * _HALF_PI_LOW
    z = r * r
    z2 = z * z
    z4 = z2 * z2
    low = (-1 / 6 + z * (1 / 120)) + z2 * (-1 / 5040 + z * (1 / 362880))
    high = (-1 / 39916800 + z * (1 / 6227020800)) + z2 * (-1 / 1307674368000)
    sine = r + r * z * (low + z4 * high)
    low = (-1 / 2 + z * (1 / 24)) + z2 * (-1 / 720 + z * (1 / 40320))
    high = (-1 / 3628800 + z * (1 / 479001600)) + z2 * (-1 / 87178291200 + z * (1 / 20922789888000))
    cosine = 1.0 + z * (low + z4 * high)
    # The cosine and the sine of the right angles: one is 0, the other 1 or −1.
    quarter = turns - 4.0 * np.rint(turns * 0.25)
    along, across = 1.0 - abs(quarter), quarter * (2.0 - abs(quarter))
    return sine * along + cosine * across, cosine * along - sine * across


@inlined
def sin(angle: float) -> float:
    """The sine alone."""
    return sin_cos(angle)[0]


@inlined
def cos(angle: float) -> float:
    """The cosine alone."""
    return sin_cos(angle)[1]
