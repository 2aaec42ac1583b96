"""g-NSGA-II."""

import numpy as np

from paretolab.core.algorithms.nsga2 import Nsga2Frame
from paretolab.core.arrays import Indices, Matrix
from paretolab.core.operators.sorting import pareto_fronts


class GNsga2(Nsga2Frame):
    """NSGA-II with g-dominance: members wholly better or wholly worse than the preference lead."""

    name = "g-nsga2"
    title = "g-NSGA-II"
    citation = (
        "J. Molina, L. V. Santana, A. G. Hernández-Díaz, C. A. Coello Coello, R. Caballero, "
        "g-dominance: reference point based dominance for multiobjective metaheuristics, European "
        "Journal of Operational Research 197(2), 685–692, 2009"
    )
    needs_preference = True

    def fronts(self, f: Matrix) -> Indices:
        point = self.run.preference
        assert point is not None
        flagged = (f <= point).all(axis=1) | (f >= point).all(axis=1)
        front = np.full(len(f), -1)
        for group in (flagged, ~flagged):
            if group.any():
                front[group] = front.max() + 1 + pareto_fronts(f[group])
        return front
