"""GrEA's grid crowding and its greedy choice of survivors, from positions on a grid."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from paretolab.core.arrays import Indices, Matrix, Vector
from paretolab.core.jit import inlined, kernel
from paretolab.core.operators.cells import grouped_by_cell
from paretolab.core.operators.scanning import list_marked

Cells: TypeAlias = NDArray[np.int16]
Charges: TypeAlias = NDArray[np.int8]

MOST_DIVISIONS = 300
"""Twice the sum of 50 coordinates must fit 16 bits."""
_LANES = 32
# One integer holds grid rank, grid crowding and place by distance, so one minimum finds the best.
_RANK_SHIFT, _CROWDING_SHIFT = 38, 16
_PLACE_MASK = (1 << _CROWDING_SHIFT) - 1
_EMPTY = 1 << 62


@kernel
def grid_crowding(positions: Matrix) -> Vector:
    """Each member's sum of M − Δ over its neighbours, where Δ is the difference of their cells."""
    size, objectives = positions.shape
    cells, sums = _coordinates(positions, np.arange(size))
    gaps, total = np.empty(len(sums), np.int16), np.zeros(len(sums), np.int32)
    for q in range(size):
        _gaps_into(q, cells, sums, gaps)
        for x in range(len(sums)):
            total[x] += max(np.int32(objectives - gaps[x]), np.int32(0))
    crowding = np.empty(size)
    for x in range(size):
        crowding[x] = total[x] - objectives
    return crowding


@kernel
def corner_distances(positions: Matrix) -> Vector:
    """Each member's squared distance to the best corner of its cell."""
    squared = np.zeros(len(positions))
    for x in range(len(positions)):
        for m in range(positions.shape[1]):
            squared[x] += (positions[x, m] - np.floor(positions[x, m])) ** 2
    return squared


@kernel
def grid_survivors(positions: Matrix, order: Indices, places: int) -> Indices:
    """`places` members as they are picked: by least grid rank, then crowding, then `order`.

    The members of a cell share rank and crowding, so the work is done on cells. A pick charges
    each cell at once for its own place. What a cell inherits from those that dominate it can only
    raise its rank, so that is added when it seems to be the best.
    """
    members, starts = grouped_by_cell(positions, order)
    count, objectives = len(starts) - 1, positions.shape[1]
    place, first = np.empty(len(order), np.int64), np.empty(count, np.int64)
    for i in range(len(order)):
        place[order[i]] = i
    cell_at, waiting = np.empty(len(order), np.int64), starts.copy()
    for c in range(count):
        first[c] = members[starts[c]]
        cell_at[place[first[c]]] = c
    cells, sums = _coordinates(positions, first)
    keys = np.full(len(sums), _EMPTY)
    for c in range(count):
        keys[c] = (np.int64(sums[c]) << _RANK_SHIFT) + place[first[c]]

    picks, gaps = np.empty(places, np.int64), np.empty(len(sums), np.int16)
    marks, covering = np.zeros(len(sums), np.uint8), np.empty(count, np.int64)
    charges = np.empty((places, len(sums)), np.int8)
    history = np.zeros((count + 1, _padded(places)), np.int8)
    recorded, emptied = np.zeros(count, np.int64), np.full(count, places)
    inherited, settled = np.zeros(count, np.int64), np.zeros(count, np.int64)
    turn, q = np.int64(0), np.int64(-1)
    while turn < places:
        least = _EMPTY
        for c in range(len(keys)):
            least = min(least, keys[c])
        if q != cell_at[least & _PLACE_MASK]:
            q = cell_at[least & _PLACE_MASK]
            _gaps_into(q, cells, sums, gaps)
        if settled[q] < turn:
            settled[q], own_sum = turn, sums[q]
            for c in range(len(marks)):
                marks[c] = (gaps[c] == np.int16(own_sum - sums[c])) & (c < count)
            found = list_marked(marks, covering)
            if found > 1:
                owed = _inheritance(q, covering[:found], turn, charges, history, recorded, emptied)
                if owed > inherited[q]:
                    keys[q] += (owed - inherited[q]) << _RANK_SHIFT
                    inherited[q] = owed
                    continue
        picks[turn] = members[waiting[q]]
        waiting[q] += 1
        if waiting[q] < starts[q + 1]:
            keys[q] += place[members[waiting[q]]] - place[picks[turn]] + (2 << _RANK_SHIFT)
            cell_at[keys[q] & _PLACE_MASK] = q
        else:
            keys[q], emptied[q] = _EMPTY, turn
        _charge(gaps, sums, sums[q], objectives, charges[turn], keys)
        turn += 1
    return picks


@inlined
def _charge(
    gaps: Cells, sums: Cells, own_sum: int, objectives: int, charge: Charges, keys: Indices
) -> None:
    """Raise ranks by M for the cells that the pick covers, else by M − Δ; crowding by M − Δ."""
    for c in range(len(keys)):
        nearness = max(np.int16(objectives - gaps[c]), np.int16(0))
        # The difference of two cells equals that of their sums if one is nowhere below the other.
        covered = gaps[c] == np.int16(sums[c] - own_sum)
        charge[c] = np.int16(objectives) if covered else nearness
    for c in range(len(keys)):
        crowding = max(objectives - gaps[c], 0)
        keys[c] += (np.int64(charge[c]) << _RANK_SHIFT) + (crowding << _CROWDING_SHIFT)


@inlined
def _inheritance(
    q: np.int64,
    covering: Indices,
    turn: np.int64,
    charges: Charges,
    history: Charges,
    recorded: Indices,
    emptied: Indices,
) -> int:
    """Over all turns, how far the largest charge on an occupied `covering` cell passed q's own.

    `history` is the transpose of `charges`, filled on demand. Its last row is scratch space.
    """
    worst = len(history) - 1
    for t in range(history.shape[1]):
        history[worst, t] = 0
    for p in covering:
        until = min(turn, emptied[p])
        for t in range(np.uint64(recorded[p]), np.uint64(until)):
            history[p, t] = charges[t, p]
        recorded[p] = until
        row, largest = history[p], history[worst]
        for t in range(len(row)):
            largest[t] = max(largest[t], row[t])
    owed = np.int32(0)
    for t in range(history.shape[1]):
        owed = np.int32(owed + history[worst, t] - history[q, t])
    return int(owed)


@kernel
def _coordinates(positions: Matrix, rows: Indices) -> tuple[Cells, Cells]:
    """These rows' cells by objective, and their sums, padded to whole vector registers."""
    cells = np.zeros((positions.shape[1], _padded(len(rows))), np.int16)
    sums = np.zeros(cells.shape[1], np.int16)
    for x in range(len(rows)):
        total = 0
        for m in range(len(cells)):
            cells[m, x] = np.int16(positions[rows[x], m])
            total += cells[m, x]
        sums[x] = total
    return cells, sums


@inlined
def _gaps_into(q: int | np.int64, cells: Cells, sums: Cells, gaps: Cells) -> None:
    """Δ from q to every cell, by |a − b| = a + b − 2·min(a, b), which skips q's many zeros."""
    own_sum = sums[q]
    for x in range(len(gaps)):
        gaps[x] = sums[x] + own_sum
    for m in range(len(cells)):
        coordinate = cells[m, q]
        if coordinate:
            for x in range(len(gaps)):
                gaps[x] -= 2 * min(cells[m, x], coordinate)


@inlined
def _padded(size: int) -> int:
    return (size + _LANES - 1) & -_LANES
