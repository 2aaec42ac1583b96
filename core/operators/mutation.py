"""Polynomial mutation in its bound-aware form."""

import math

from paretolab.core.arrays import Bits, Matrix
from paretolab.core.jit import inlined, kernel
from paretolab.core.power import log, power
from paretolab.core.random import uniform


@kernel
def polynomial_mutation(
    bits: Bits, x: Matrix, space: Matrix, probability: float, index: float
) -> None:
    """Mutate each value of `x` in place with `probability`.

    The rows of `space` are the lower bounds, the upper bounds, and 1 for an integer variable.
    Integer variables are rounded, and a mutated one moves by at least 1, so a bit is flipped.
    """
    rows, variables = x.shape
    for j in range(variables):
        if space[2, j]:
            for i in range(rows):
                x[i, j] = math.floor(x[i, j] + 0.5)
    if probability <= 0:
        return
    # The gaps between mutated values are geometric, so the others cost no draw.
    scale = 0.0 if probability >= 1 else 1 / math.log1p(-probability)
    i, j = 0, -1
    while True:
        j += 1 + int(min(log(uniform(bits)) * scale, 1e15))
        while j >= variables and i < rows:
            i, j = i + 1, j - variables
        if i >= rows:
            return
        low, high = space[0, j], space[1, j]
        if low < high:
            u, old = uniform(bits), x[i, j]
            new = old + (high - low) * mutation_step(u, (old - low) / (high - low), index)
            if space[2, j]:
                new = math.floor(new + 0.5)
                if new == old:
                    new += 1 if old == low or (u > 0.5 and old < high) else -1
            x[i, j] = min(max(new, low), high)


@inlined
def mutation_step(u: float, position: float, index: float) -> float:
    """The step, as a share of the range, of a value at `position` in [0, 1], for a uniform `u`."""
    down = u <= 0.5
    tail = 2 * min(u, 1 - u)
    far_side = max(1 - position if down else position, 1e-300)
    step = power(tail + (1 - tail) * power(far_side, index + 1), 1 / (index + 1)) - 1
    return step if down else -step
