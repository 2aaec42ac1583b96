"""Non-dominated sorting. Fronts are numbered from 0, and equal vectors share a front."""

from collections.abc import Callable

import numpy as np

from paretolab.core.arrays import Indices, Mask, Matrix
from paretolab.core.jit import inlined, kernel
from paretolab.core.operators.ordering import stable_order
from paretolab.core.population import Population


def pareto_fronts(f: Matrix) -> Indices:
    """Each row's Pareto front. O(n log n) for two objectives, else O(M n²); O(M n) memory."""
    order = lexicographic_order(f)
    return _sweep_fronts(f, order) if f.shape[1] == 2 else _pairwise_fronts(f, order)


def non_dominated(f: Matrix) -> Mask:
    """Which rows no other row dominates."""
    first: Mask = pareto_fronts(f) == 0
    return first


def feasible_first_fronts(
    population: Population, fronts_of: Callable[[Matrix], Indices] = pareto_fronts
) -> Indices:
    """Feasible members in the fronts of `fronts_of`, then the others by rising violation."""
    if not population.constrained:
        return fronts_of(population.f)
    violation = population.violation
    feasible = violation == 0
    front = np.full(len(population), -1)
    if feasible.any():
        front[feasible] = fronts_of(population.f[feasible])
    front[~feasible] = front.max() + 1 + np.unique(violation[~feasible], return_inverse=True)[1]
    return front


@kernel
def critical_front(front: Indices, size: int) -> int:
    """The first front with which `size` members are reached, or the last if they never are."""
    counts = np.zeros(len(front), np.int64)
    last = 0
    for number in front:
        counts[number] += 1
        last = max(last, number)
    total = 0
    for number in range(last):
        total += counts[number]
        if total >= size:
            return number
    return last


@inlined
def dominance_between(f: Matrix, a: int, g: Matrix, b: int) -> int:
    """1 if row `a` of `f` dominates row `b` of `g`, −1 if the reverse holds, else 0."""
    better = worse = False
    for m in range(f.shape[1]):
        better |= f[a, m] < g[b, m]
        worse |= f[a, m] > g[b, m]
    return int(better) - int(worse)


@kernel
def lexicographic_order(f: Matrix) -> Indices:
    """Rows by their first column, ties by the next, and so on: dominators come first."""
    size, objectives = f.shape
    column = np.empty(size)
    for i in range(size):
        column[i] = f[i, 0]
    order = stable_order(column)
    for i in range(1, size):
        row, place = order[i], i
        while place > 0:
            other, m = order[place - 1], 0
            while m < objectives - 1 and f[other, m] == f[row, m]:
                m += 1
            if f[other, m] <= f[row, m]:
                break
            order[place] = other
            place -= 1
        order[place] = row
    return order


@inlined
def _equal_rows(f: Matrix, a: int, b: int) -> bool:
    equal = True
    for m in range(f.shape[1]):
        equal &= f[a, m] == f[b, m]
    return equal


@kernel
def _sweep_fronts(f: Matrix, order: Indices) -> Indices:
    """In this order a row joins the first front whose least second objective is above its own."""
    front = np.empty(len(order), np.int64)
    least = np.empty(len(order))
    count = 0
    for i in range(len(order)):
        row = order[i]
        if i > 0 and _equal_rows(f, row, order[i - 1]):
            front[row] = front[order[i - 1]]
            continue
        low, high = 0, count
        while low < high:
            middle = (low + high) >> 1
            if least[middle] <= f[row, 1]:
                low = middle + 1
            else:
                high = middle
        front[row], least[low] = low, f[row, 1]
        count = max(count, low + 1)
    return front


@kernel
def _pairwise_fronts(f: Matrix, order: Indices) -> Indices:
    """A row's front is one past its dominators' last. They are found column by column."""
    size, objectives = f.shape
    columns = np.empty((objectives, size))
    for i in range(size):
        for m in range(objectives):
            columns[m, i] = f[order[i], m]
    front = np.empty(size, np.int64)
    depth, passed = np.empty(size, np.int64), np.empty(size, np.int64)
    for i in range(size):
        if i > 0 and _equal_rows(f, order[i], order[i - 1]):
            depth[i] = depth[i - 1]
        else:
            for j in range(i):
                passed[j] = depth[j]
            for m in range(1, objectives):
                value = columns[m, i]
                for j in range(i):
                    passed[j] &= -np.int64(columns[m, j] <= value)
            deepest = 0
            for j in range(i):
                deepest = max(deepest, passed[j])
            depth[i] = deepest + 1
        front[order[i]] = depth[i] - 1
    return front
