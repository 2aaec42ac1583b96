"""The power of a variable, which may lie on a bound of 0 or very near it."""

import numpy as np

from paretolab.core.jit import inlined
from paretolab.core.power import exp, log

_LIFT = 2.0**64
_LOG_LIFT = 64 * 0.6931471805599453


@inlined
def raised(base: float, exponent: float) -> float:
    """`base` to a positive `exponent`. Unlike `power`, it is right for 0 and subnormal numbers."""
    tiny = base < 1e-300
    logarithm = log(base * (_LIFT if tiny else 1.0)) - (_LOG_LIFT if tiny else 0.0)
    value = exp(exponent * logarithm)
    return value if base > 0 else (0.0 if base == 0 else np.nan)
