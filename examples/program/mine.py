"""A problem that an external program evaluates. It runs in this file's folder."""

import sys

import paretolab as pl

cantilever = pl.Problem.from_program(
    [sys.executable, "simulator.py"],
    timeout=30,
    lower=[1, 1],
    upper=[5, 10],
    objectives=["mass", "deflection"],
    constraints=1,
)
