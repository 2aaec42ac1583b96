"""A plugin for the fault tests: a problem that is slow, keeps a log, and misbehaves on request.

Its pace and its log come from the environment, so that they do not change a run's seed.
"""

import ctypes
import os
import signal
import threading
import time
from pathlib import Path
from typing import Literal

import numpy as np

import paretolab as pl


def is_held(log):
    """See `held` in campaigns.py."""
    try:
        return int(log.with_suffix(".gate").read_text()) < log.read_text().count("\n")
    except FileNotFoundError:
        return False


class Troubled(pl.Problem):
    name = "troubled"
    lower, upper, objectives = (0, 0, 0), (1, 1, 1), 2

    class Parameters(pl.Problem.Parameters):
        trouble: Literal["none", "kill", "raise", "memory", "hang", "gil", "shape"] = "none"

    def setup(self):
        self.calls = 0
        # Neither can be pickled or is worth copying, and neither may get in the way.
        self.lock, self.table = threading.Lock(), np.zeros(10**6)

    def front(self):
        return np.column_stack([np.linspace(0, 1, 50), np.linspace(1, 0, 50)])

    def compute(self, x):
        self.calls += 1
        if log := os.environ.get("TROUBLED_LOG"):
            with open(log, "a") as file:
                print(os.getpid(), self.calls, hash(x.sum()), file=file)
            while is_held(Path(log)):
                time.sleep(0.02)
        time.sleep(float(os.environ.get("TROUBLED_PAUSE", 0)))
        if os.path.exists(os.environ.get("TROUBLED_SICK", "")):
            raise OSError("the licence server\x1b[2J cannot be reached")
        trouble = (
            "none"
            if os.path.exists(os.environ.get("TROUBLED_CURE", ""))
            else self.parameters.trouble
        )
        if trouble == "kill":
            os.kill(os.getpid(), signal.SIGKILL)
        elif trouble == "raise":
            raise ValueError("the mesh is torn")
        elif trouble == "memory":
            raise MemoryError("the mesh is too large")
        elif trouble == "hang" or (trouble == "gil" and self.calls == 1):
            # A call through PyDLL keeps the GIL.
            ctypes.PyDLL(None).sleep(3600 if trouble == "hang" else 6)
        if self.calls == 1:
            print("chatter that must not reach the results")
        f = np.column_stack([x[:, 0], 1 - x[:, 0] + x[:, 1] + x[:, 2]])
        return f[:, :1] if trouble == "shape" else f


class Waiting(pl.Problem):
    """For the benchmarks: it only sleeps, once a run if the budget is one population."""

    name = "waiting"
    lower, upper, objectives = (0,) * 30, (1,) * 30, 2

    class Parameters(pl.Problem.Parameters):
        seconds: float = 0.05

    def front(self):
        return np.array([[0.0, 1.0], [1.0, 0.0]])

    def compute(self, x):
        time.sleep(self.parameters.seconds)
        return np.column_stack([x[:, 0], 1 - x[:, 0] + x[:, 1]])
