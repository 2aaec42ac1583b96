"""Pareto fronts from one sort per objective and sets of bits, 64 comparisons in each step."""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from paretolab.core.arrays import Indices, Matrix
from paretolab.core.jit import kernel
from paretolab.core.operators.niching import counting_order
from paretolab.core.operators.r2_ranking import sort_key
from paretolab.core.operators.sorting import pareto_fronts

_MOST_ROWS = 20_000
"""Their sets take 50 MB."""
_ROW_BITS = (1 << _MOST_ROWS.bit_length()) - 1


def fronts_by_sets(f: Matrix) -> Indices:
    """The same as `pareto_fronts`; faster from three objectives on, but with n² bits of memory."""
    if f.shape[1] == 2 or len(f) > _MOST_ROWS:
        return pareto_fronts(f)
    # Sorting keys that carry their rows is several times faster than argsort.
    columns, orders = _keyed_columns(f)
    orders.sort(axis=1)
    _keys_to_rows(columns, orders)
    return _fronts(*_no_worse_sets(columns, orders))


@kernel
def _keyed_columns(f: Matrix) -> tuple[Matrix, Indices]:
    columns = np.empty((f.shape[1], len(f)))
    keys = np.empty(columns.shape, np.int64)
    for m in range(f.shape[1]):
        for i in range(len(f)):
            columns[m, i] = f[i, m]
        patterns = columns[m].view(np.int64)
        for i in range(len(f)):
            keys[m, i] = sort_key(patterns[i], i, _ROW_BITS)
    return columns, keys


@kernel
def _keys_to_rows(columns: Matrix, orders: Indices) -> None:
    """In place. Values that differ only in the bits that the keys gave up are put right."""
    for m in range(len(columns)):
        for i in range(columns.shape[1]):
            row, place = orders[m, i] & _ROW_BITS, i
            while place > 0 and columns[m, orders[m, place - 1]] > columns[m, row]:
                orders[m, place] = orders[m, place - 1]
                place -= 1
            orders[m, place] = row


@kernel
def _no_worse_sets(columns: Matrix, orders: Indices) -> tuple[Indices, Indices]:
    """For each row the set of rows that are nowhere worse, and the sum of its places.

    A dominator has a smaller sum, and an equal row the same.
    """
    objectives, size = columns.shape
    words = (size + 63) >> 6
    sets = np.empty((size, words), np.int64)
    sets.fill(-1)
    seen, total = np.empty(words, np.int64), np.zeros(size, np.int64)
    for m in range(objectives):
        seen.fill(0)
        start = 0
        for place in range(size):
            row = orders[m, place]
            seen[row >> 6] |= 1 << (row & 63)
            if place + 1 < size and columns[m, orders[m, place + 1]] == columns[m, row]:
                continue
            while start <= place:
                tied = orders[m, start]
                total[tied] += place
                for k in range(words):
                    sets[tied, k] &= seen[k]
                start += 1
    return sets, total


@kernel
def _fronts(sets: Indices, total: Indices) -> Indices:
    """A row's front is one past its dominators' last, so rows are taken by rising `total`."""
    front = np.zeros(len(total), np.int64)
    for i in counting_order(total, np.arange(len(total))):
        own = 0
        for k in range(sets.shape[1]):
            word = sets[i, k] & ~((k == i >> 6) << (i & 63))
            while word:
                j = 64 * k + trailing_zeros(word)
                own = max(own, (front[j] + 1) * (total[j] < total[i]))
                word &= word - 1
        front[i] = own
    return front
