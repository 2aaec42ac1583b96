"""An algorithm, a dominance relation, a density measure and an indicator, in plain NumPy."""

import numpy as np

import paretolab as pl
from paretolab import parts


class Differential(pl.Algorithm):
    """Differential evolution with NSGA-II's survival."""

    name = "differential"
    handles_constraints = True

    class Parameters(pl.Algorithm.Parameters):
        scale: float = parts.Field(0.5, gt=0, le=2, description="of the difference vector")
        rate: float = parts.Field(0.2, ge=0, le=1, description="share of variables changed")

    def ask(self):
        x, rng, problem = self.population.x, self.run.rng, self.run.problem
        base, a, b = x[rng.integers(len(x), size=(3, len(x)))]
        mutant = np.clip(base + self.parameters.scale * (a - b), problem.lower, problem.upper)
        return np.where(rng.random(x.shape) < self.parameters.rate, mutant, x)

    def tell(self, offspring):
        union = self.population + offspring
        front = parts.pareto_fronts(union.f, violation=union.violation)
        room = parts.crowding_distance(union.f, front)
        self.population = union[parts.best_by_front(front, room, self.run.size)]


class Cone(parts.Dominance):
    """Pareto dominance after each objective takes on a share of the others."""

    name = "cone"

    class Parameters(parts.Dominance.Parameters):
        share: float = parts.Field(0.05, ge=0, lt=1)

    def fronts(self, f, run):
        others = f.sum(axis=1, keepdims=True) - f
        return parts.pareto_fronts(f + self.parameters.share * others)


class Nearest(parts.Density):
    """The distance to the nearest member of the same front."""

    name = "nearest"

    def room(self, f, front, run):
        distance = np.linalg.norm(f[:, None] - f, axis=2)
        distance[(front[:, None] != front) | np.eye(len(f), dtype=bool)] = np.inf
        return distance.min(axis=1)


class WorstGap(parts.Indicator):
    """The largest distance from a point of the true front to its nearest solution."""

    name = "worst-gap"
    direction = "min"
    needs_front = True

    def compute(self, points, context):
        return np.linalg.norm(context.front[:, None] - points, axis=2).min(axis=1).max()
