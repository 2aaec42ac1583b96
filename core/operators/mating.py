"""Choosing parents. Contestants are drawn with replacement, and a full tie is a coin toss."""

import numpy as np

from paretolab.core.arrays import Bits, Indices, Vector
from paretolab.core.jit import kernel
from paretolab.core.random import below


@kernel
def binary_tournament(bits: Bits, count: int, front: Indices, merit: Vector) -> Indices:
    """`count` winners of two: the lower `front` wins, then the larger `merit`."""
    winners = np.empty(count, np.int64)
    for i in range(count):
        a, b = below(bits, len(front)), below(bits, len(front))
        b_wins = (front[b] < front[a]) | ((front[b] == front[a]) & (merit[b] > merit[a]))
        winners[i] = b if b_wins else a
    return winners
