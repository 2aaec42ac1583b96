"""Finding the boxes that hold a sample, 64 boxes at a time."""

import numpy as np
from numpy.typing import NDArray

from paretolab.core.arrays import Bits, Indices, Matrix
from paretolab.core.jit import inlined, kernel

Ranks = NDArray[np.uint32]
"""Unsigned, so that numba indexes with them without testing for a negative."""

_BUCKETS = 4096


class BoxIndex:
    """Boxes from 0 to each row of `sides`, all within the unit cube.

    In each dimension a sample's rank among the sorted sides selects the bit set of the boxes
    that reach it. The AND of these sets holds the sample.
    """

    def __init__(self, sides: Matrix) -> None:
        columns = np.ascontiguousarray(sides.T)
        self.order = np.argsort(columns, axis=1, kind="stable")
        ascending = np.take_along_axis(columns, self.order, axis=1)
        self.levels = np.column_stack((ascending, np.full(len(columns), np.inf)))
        edges = np.arange(_BUCKETS + 1) / _BUCKETS
        self.first_rank = np.array([np.searchsorted(row, edges) for row in ascending], np.uint32)

    def holders(self, samples: Matrix, *, stop_at_first: bool) -> Indices:
        """How many boxes hold each column of `samples`, which lie within the unit cube.

        With `stop_at_first` a count tells only whether any box does.
        """
        ranks = _ranks(samples, self.levels, self.first_rank)
        return _holders(ranks, self.order, stop_at_first)


@kernel
def _ranks(samples: Matrix, levels: Matrix, first_rank: Ranks) -> Ranks:
    """How many sides lie below each coordinate. Its bucket nearly always has the answer."""
    dimensions, size = samples.shape
    ranks = np.empty((dimensions, size), np.uint32)
    for m in range(dimensions):
        for i in range(size):
            value = samples[m, i]
            rank = np.uint64(first_rank[m, np.uint32(value * _BUCKETS)])
            while levels[m, rank] < value:
                rank += np.uint64(1)
            ranks[m, i] = rank
    return ranks


@kernel
def _holders(ranks: Ranks, order: Indices, stop_at_first: bool) -> Indices:
    """The sets are built one word at a time, so memory does not grow with the boxes squared."""
    dimensions, size = ranks.shape
    boxes = order.shape[1]
    counts = np.zeros(size, np.int64)
    reaching = np.zeros((dimensions, boxes + 1), np.uint64)
    unsettled = np.empty(size, np.uint32)
    for i in range(size):
        unsettled[i] = i
    for word in range((boxes + 63) // 64):
        _build_sets(reaching, order, word)
        kept = 0
        for i in range(size):
            sample = unsettled[i]
            holding = ~np.uint64(0)
            for m in range(dimensions):
                holding &= reaching[m, ranks[m, sample]]
            counts[sample] += _ones(holding)
            unsettled[kept] = sample
            kept += (holding == 0) | (not stop_at_first)
        size = kept
        if size == 0:
            break
    return counts


@inlined
def _build_sets(reaching: Bits, order: Indices, word: int) -> None:
    """For each dimension and rank, which of this word's 64 boxes have that rank or a higher."""
    dimensions, boxes = order.shape
    for m in range(dimensions):
        members = np.uint64(0)
        for rank in range(boxes - 1, -1, -1):
            box = order[m, rank]
            members |= np.uint64(box >> 6 == word) << np.uint64(box & 63)
            reaching[m, rank] = members


@inlined
def _ones(word: np.uint64) -> int:
    """The number of set bits. The compiler turns this loop into one instruction."""
    count = 0
    while word:
        word &= word - np.uint64(1)
        count += 1
    return count
