"""Sets of points, and plain definitions, that several tests share."""

import numpy as np

import paretolab as pl


def on_sphere(count, objectives, seed=0):
    """Random points of the unit sphere's positive part: none dominates another."""
    points = np.abs(np.random.default_rng(seed).normal(size=(count, objectives)))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def undominated(points):
    points = np.asarray(points, dtype=float)
    at_most = (points[:, None] <= points).all(axis=2)
    return ~(at_most & ~at_most.T).any(axis=0)


class Known(pl.Problem):
    """A problem that is only a front and the direction of each objective."""

    name = "known"
    lower, upper = (0,), (1,)

    def __init__(self, front, maximize=False, objectives=2):
        self.sample, self.maximize = front, maximize
        self.objectives = objectives if front is None else len(front[0])
        super().__init__()

    def front(self):
        return None if self.sample is None else np.array(self.sample, dtype=float)


# The example of Li and Zheng's paper, q1 to q11.
PAPER = np.array(
    [
        (0, 0, 1), (1, 0, 0), (0, 1, 0), (2 / 3, 0, 1 / 3), (1 / 3, 0, 2 / 3), (0.5, 0.5, 0),
        (0.1, 0.4, 0.5), (0.1, 0.5, 0.4), (0.27, 0.27, 0.46), (0.27, 0.46, 0.27),
        (0.46, 0.27, 0.27),
    ]
)  # fmt: skip
FOUR = [(1, 2, 3), (3, 2, 1), (3, 1, 2), (2, 2, 2)]
WITH_COMPLETE = [(1, 1, 3), (3, 1, 1), (1, 3, 1), (2, 2, 2)]
BENT = [(0, 1), (0.25, 0.5), (1, 0)]
ENDS = [(0, 1), (1, 0)]
