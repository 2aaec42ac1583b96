"""A plugin with a problem that sleeps."""

import time

import numpy as np

import paretolab as pl


class Waiting(pl.Problem):
    """One call a run, if the budget is one population."""

    name = "waiting"
    lower, upper, objectives = (0,) * 30, (1,) * 30, 2

    class Parameters(pl.Problem.Parameters):
        seconds: float = 0.05

    def front(self):
        return np.array([[0.0, 1.0], [1.0, 0.0]])

    def compute(self, x):
        time.sleep(self.parameters.seconds)
        return np.column_stack([x[:, 0], 1 - x[:, 0] + x[:, 1]])
