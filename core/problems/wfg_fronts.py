"""Samples of the WFG fronts."""

import numpy as np

from paretolab.core.arrays import Indices, Matrix, Vector
from paretolab.core.problems import fronts

_GRID = np.linspace(0, 1, 10_001)
"""The values searched for the first position parameter."""


def wfg_front(number: int, objectives: int) -> Matrix:
    """The sample of one problem's front."""
    if number <= 2:
        shape = fronts.cached(_convex, number, objectives)
    else:
        shape = fronts.cached(_line if number == 3 else fronts.sphere, objectives)
    return shape * (2.0 * np.arange(1, objectives + 1))


def _line(objectives: int) -> Matrix:
    halvings = objectives - np.maximum(np.arange(1, objectives), 2)
    return np.column_stack((np.outer(fronts.steps(), 0.5**halvings), 1 - fronts.steps()))


def _convex(number: int, objectives: int) -> Matrix:
    """Where each lattice direction meets the convex shape with its wavy last objective."""
    directions = fronts.lattice(objectives)
    # `scale` times a direction's first m components lies on the convex shape of m objectives.
    # The next angle has (1 − sin)/(1 − cos) = ratio, so 1 − cos = 1/(1 + ratio + √(2·ratio)).
    scale = 1 / directions[:, 0]
    for m in range(1, objectives - 1):
        ratio = scale * directions[:, m]
        scale = scale / (1 + ratio + np.sqrt(2 * ratio))
    cells = _meeting_cells(scale * directions[:, -1], _rise(_GRID), _last(_GRID, number))
    place = _GRID[cells] + (_nudges(cells) if objectives == 2 else 0)
    others = directions[:, :-1] * (scale * _rise(place))[:, None]
    return fronts.undominated(np.column_stack((others, _last(place, number))))


def _rise(place: Vector) -> Vector:
    """1 − cos(π·place/2), without cancellation near 0."""
    rise: Vector = 2 * np.sin(place * (np.pi / 4)) ** 2
    return rise


def _last(place: Vector, number: int) -> Vector:
    mixed: Vector = 1 - place + np.sin(10 * np.pi * place) / (10 * np.pi)
    disconnected: Vector = 1 - place * np.cos(5 * np.pi * place) ** 2
    return mixed if number == 1 else disconnected


def _meeting_cells(ratios: Vector, rise: Vector, last: Vector) -> Indices:
    """For each ratio, the first of the ten cells where `last` is nearest to ratio × `rise`."""
    distinct, which = np.unique(ratios, return_inverse=True)
    cells = np.empty(len(distinct), np.int64)
    best = np.arange(10)
    for i, ratio in enumerate(distinct):
        misfit = np.abs(ratio * rise - last)
        # The ten best of the previous ratio leave few cells to sort.
        near = np.flatnonzero(misfit <= misfit[best].max())
        best = near[np.argsort(misfit[near], kind="stable")[:10]]
        cells[i] = best.min()
    return cells[which]


def _nudges(cells: Indices) -> Vector:
    """Shifts below 1e-6 that part the directions of one cell. Merging them would reweight IGD."""
    order = np.argsort(cells, kind="stable")
    ranks = np.empty(len(cells))
    ranks[order] = np.arange(len(cells)) - np.searchsorted(cells[order], cells[order])
    nudges: Vector = 1e-6 * ranks / np.bincount(cells)[cells]
    return nudges
