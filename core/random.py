"""A random generator that kernels inline: SFC64, whose whole state is four integers.

Its stream equals that of `numpy.random.SFC64`. Every function takes the state, `bits`, first.
"""

import math

import numpy as np

from paretolab.core.arrays import Bits, Indices
from paretolab.core.jit import inlined, kernel


def seeded_bits(seed: int | np.random.SeedSequence) -> Bits:
    """The generator's state for a seed."""
    return np.array(np.random.SFC64(seed).state["state"]["state"], dtype=np.uint64)


@inlined
def draw(bits: Bits) -> np.uint64:
    """64 random bits."""
    a, b, c, counter = bits[0], bits[1], bits[2], bits[3]
    drawn: np.uint64 = a + b + counter
    bits[0] = b ^ (b >> np.uint64(11))
    bits[1] = c + (c << np.uint64(3))
    bits[2] = ((c << np.uint64(24)) | (c >> np.uint64(40))) + drawn
    bits[3] = counter + np.uint64(1)
    return drawn


@inlined
def fraction(drawn: np.uint64) -> float:
    """The top 52 bits of a draw as a number strictly between 0 and 1."""
    return (float(np.int64(drawn >> np.uint64(12))) + 0.5) * 2.0**-52


@inlined
def uniform(bits: Bits) -> float:
    """A number strictly between 0 and 1."""
    return fraction(draw(bits))


@inlined
def below(bits: Bits, bound: int) -> int:
    """A whole number from 0 to `bound` − 1."""
    return int(uniform(bits) * bound)


@inlined
def coin(bits: Bits) -> bool:
    """True half of the time."""
    return uniform(bits) < 0.5


@kernel
def normal(bits: Bits) -> float:
    """A standard normal number, by the Box–Muller transform."""
    return math.sqrt(-2.0 * math.log(uniform(bits))) * math.cos(2.0 * math.pi * uniform(bits))


@kernel
def integers(bits: Bits, bound: int, count: int) -> Indices:
    """`count` whole numbers below `bound`, with replacement."""
    drawn = np.empty(count, np.int64)
    for i in range(count):
        drawn[i] = below(bits, bound)
    return drawn


@kernel
def permutation(bits: Bits, size: int) -> Indices:
    """The numbers below `size` in a uniformly random order."""
    order = np.empty(size, np.int64)
    for i in range(size):
        j = below(bits, i + 1)
        order[i] = order[j]
        order[j] = i
    return order
