"""MOEA/IGD-NS: survival by an IGD that also charges for members nearest to no reference point."""

import math

import numpy as np
from pydantic import Field

from paretolab.core.algorithms.base import Algorithm
from paretolab.core.arrays import Mask, Matrix, Vector
from paretolab.core.jit import inlined, kernel
from paretolab.core.memory import check_table_size
from paretolab.core.operators.reference_vectors import unit_length
from paretolab.core.operators.scanning import columns_of, first_least, squared_distances_into
from paretolab.core.operators.sorting import critical_front, feasible_first_fronts
from paretolab.core.operators.thinning import farthest_first
from paretolab.core.population import Population
from paretolab.core.problems.base import Problem


class MoeaIgdNs(Algorithm):
    """Pareto fronts, then the IGD-NS indicator against an archive of non-dominated points."""

    name = "moea-igd-ns"
    title = "MOEA/IGD-NS"
    citation = (
        "Y. Tian, X. Zhang, R. Cheng, Y. Jin, A multi-objective evolutionary algorithm based on an "
        "enhanced inverted generational distance metric, IEEE CEC 2016, 5222–5229"
    )
    handles_constraints = True

    class Parameters(Algorithm.Parameters):
        archive_size: int | None = Field(
            None, ge=1, description="most reference points; by default 5 times the population size"
        )

    parameters: Parameters

    archive: Population

    def check(self, problem: Problem, size: int, preference: Vector | None) -> None:
        check_table_size(self.name, size, 8 * 2 * size * self.archive_limit(size))

    def start(self, population: Population) -> None:
        self.population = population
        self.archive = self.archived(population)

    def ask(self) -> Matrix:
        return self.vary(self.random_parents())

    def tell(self, offspring: Population) -> None:
        self.archive = self.archived(self.archive + offspring)
        union = self.population + offspring
        front = feasible_first_fronts(union)
        last = critical_front(front, self.run.size)
        safe, contested = np.flatnonzero(front < last), np.flatnonzero(front == last)
        stays = least_igd_ns(union.f.take(contested, 0), self.archive.f, self.run.size - len(safe))
        self.population = union[np.concatenate((safe, contested[stays]))]

    def archive_limit(self, size: int) -> int:
        """The most reference points for a population of `size`."""
        return self.parameters.archive_size or 5 * size

    def archived(self, union: Population) -> Population:
        """The non-dominated members, thinned by angle."""
        front, limit = union[feasible_first_fronts(union) == 0], self.archive_limit(self.run.size)
        if len(front) <= limit:
            return front
        # From an origin inside the front, far-apart points would share a direction.
        directions = unit_length(front.f - np.minimum(front.f.min(axis=0), 0.0))
        # Distances between unit vectors are in the order of their angles.
        return front[farthest_first(directions, np.unique(front.f.argmax(axis=0)), limit)]


@kernel
def least_igd_ns(f: Matrix, reference: Matrix, places: int) -> Mask:
    """Who stays when the member whose removal leaves the least IGD-NS leaves, one at a time."""
    size, points = len(f), len(reference)
    columns, squared = columns_of(f), np.empty((points, size))
    gone, idle_cost = np.zeros(size, np.bool_), np.full(size, np.inf)
    owner, heir = np.empty(points, np.int64), np.empty(points, np.int64)
    detour = np.empty(points)
    # Each member's reference points are a linked list: `head`, then `following`, until −1.
    head, following = np.full(size, -1), np.empty(points, np.int64)
    for r in range(points):
        squared_distances_into(reference[r], columns, squared[r])
        for x in range(size):
            idle_cost[x] = min(idle_cost[x], squared[r, x])
        owner[r] = first_least(squared[r], gone)
        following[r], head[owner[r]] = head[owner[r]], r
        heir[r], detour[r] = _second_nearest(squared[r], owner[r], gone)
    for x in range(size):
        idle_cost[x] = math.sqrt(idle_cost[x])

    change, counted = np.empty(size), np.full(size, -1)
    for turn in range(size - places):
        for x in range(size):
            r, visit = head[x], turn * size + x
            total = -idle_cost[x] if r < 0 else 0.0
            while r >= 0:
                total += detour[r]
                if head[heir[r]] < 0 and counted[heir[r]] != visit:
                    total -= idle_cost[heir[r]]
                    counted[heir[r]] = visit
                r = following[r]
            change[x] = total
        leaving = first_least(change, gone)
        gone[leaving], head[leaving] = True, -1
        for r in range(points):
            if owner[r] == leaving:
                owner[r], heir[r] = heir[r], leaving
                following[r], head[owner[r]] = head[owner[r]], r
            if heir[r] == leaving:
                heir[r], detour[r] = _second_nearest(squared[r], owner[r], gone)
    for x in range(size):
        gone[x] = not gone[x]
    return gone


@inlined
def _second_nearest(squared: Vector, nearest: int, gone: Mask) -> tuple[int, float]:
    """The next member after `nearest`, and how much farther it is."""
    gone[nearest] = True
    second = first_least(squared, gone)
    gone[nearest] = False
    return second, math.sqrt(squared[second]) - math.sqrt(squared[nearest])
