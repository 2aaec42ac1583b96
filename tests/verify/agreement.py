"""Comparing our means with other tools'."""

import csv
import math
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

import paretolab as pl

REFERENCE = Path(__file__).parent / "reference"


class Sample(NamedTuple):
    mean: float
    std: float
    runs: int

    @classmethod
    def of(cls, values):
        return cls(float(np.mean(values)), float(np.std(values, ddof=1)), len(values))


class Case(NamedTuple):
    algorithm: str
    problem: str
    objectives: int
    variables: int
    population: int
    evaluations: int

    def __str__(self):
        return f"{self.algorithm}-{self.problem}-{self.objectives}"


def assert_agrees(ours, theirs, what):
    """Means agree within the larger of 5% and four standard errors of their difference."""
    error = math.hypot(ours.std / math.sqrt(ours.runs), theirs.std / math.sqrt(theirs.runs))
    allowed = max(0.05 * abs(theirs.mean), 4 * error)
    assert abs(ours.mean - theirs.mean) <= allowed, f"{what}: ours {ours}, theirs {theirs}"


def our_samples(case, parameters=None, runs=20, **options):
    """IGD and HV over the seeds 1 to `runs`."""
    # All outside figures for WFG1 were measured with PlatEMO's rounding.
    extra = {"rounding": True} if case.problem == "wfg1" else {}
    problem = pl.problem(
        case.problem, objectives=case.objectives, variables=case.variables, **extra
    )
    algorithm = pl.algorithm(case.algorithm, **(parameters or {}))
    sizes = {"population": case.population, "evaluations": case.evaluations, **options}
    fronts = [pl.minimize(problem, algorithm, seed=seed + 1, **sizes).f for seed in range(runs)]
    return {
        name: Sample.of([pl.measure(name, f, problem) for f in fronts]) for name in ("igd", "hv")
    }


def platemo_cases(*algorithms):
    """Every case of these algorithms for which there are figures from PlatEMO."""
    return [case for case in _platemo_figures() if case.algorithm in algorithms]


def assert_agrees_with_platemo(case, parameters=None, **options):
    ours = our_samples(case, parameters, **options)
    for name, theirs in _platemo_figures()[case].items():
        assert_agrees(ours[name], theirs, f"{case} {name}")


def _platemo_figures():
    runs = defaultdict(list)
    for case, row in _rows("platemo-runs.csv"):
        runs[case].append(row)
    figures = {
        case: {name: Sample.of([float(row[name]) for row in rows]) for name in ("igd", "hv")}
        for case, rows in runs.items()
    }
    for case, row in _rows("platemo-matlab.csv"):
        figures[case] = {
            name: Sample(float(row[f"{name}_mean"]), float(row[f"{name}_std"]), int(row["runs"]))
            for name in ("igd", "hv")
        }
    return figures


def _rows(name):
    with (REFERENCE / name).open(newline="") as file:
        for row in csv.DictReader(file):
            sizes = (int(row[key]) for key in Case._fields[2:])
            yield Case(row["algorithm"], row["problem"], *sizes), row
