"""A pymoo algorithm as a column and a pymoo problem as a row. Needs paretolab[pymoo]."""

from pymoo.algorithms.moo.spea2 import SPEA2
from pymoo.problems import get_problem

import paretolab as pl
from paretolab import parts

pymoo_spea2 = parts.pymoo_algorithm(
    lambda population, objectives: SPEA2(population), handles_constraints=True
)
truss = pl.Problem.from_pymoo(get_problem("truss2d"))
