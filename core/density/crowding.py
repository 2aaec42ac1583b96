"""NSGA-II's crowding distance."""

import numpy as np

from paretolab.core.arrays import Indices, Matrix, Vector
from paretolab.core.density.base import Density
from paretolab.core.jit import kernel
from paretolab.core.operators.ordering import stable_order
from paretolab.core.run import Run


class Crowding(Density):
    """The summed gaps between a member's neighbours, each as a share of the front's range."""

    name = "crowding"
    title = "crowding distance"

    def room(self, f: Matrix, front: Indices, run: Run) -> Vector:
        return crowding_distance(f, front)


@kernel
def crowding_distance(f: Matrix, front: Indices) -> Vector:
    """Crowding distance within each front. Ends, and a front's only member, get infinity.

    An objective with no range in a front adds 0 there, to the ends as well.
    """
    size, objectives = f.shape
    starts = np.zeros(size + 1, np.int64)
    fronts = 0
    for number in front:
        starts[number + 1] += 1
        fronts = max(fronts, number + 1)
    for number in range(fronts):
        starts[number + 1] += starts[number]
    members, filled = np.empty(size, np.int64), np.zeros(fronts, np.int64)
    for i in range(size):
        members[starts[front[i]] + filled[front[i]]] = i
        filled[front[i]] += 1

    distance, values = np.zeros(size), np.empty(size)
    for number in range(fronts):
        start, count = starts[number], filled[number]
        if count == 1:
            distance[members[start]] = np.inf
        for m in range(objectives if count > 1 else 0):
            for i in range(count):
                values[i] = f[members[start + i], m]
            order = stable_order(values[:count])
            extent = values[order[-1]] - values[order[0]]
            if extent > 0:
                distance[members[start + order[0]]] = np.inf
                distance[members[start + order[-1]]] = np.inf
                for i in range(1, count - 1):
                    gap = values[order[i + 1]] - values[order[i - 1]]
                    distance[members[start + order[i]]] += gap / extent
    return distance
