"""ADCEA at its paper's settings, against the hypervolumes printed in Tables 2 and 3."""

import csv
from importlib.resources import files

import numpy as np
import pytest

import paretolab as pl

pytestmark = pytest.mark.verify

POPULATION = {3: 105, 5: 210, 8: 156, 10: 275, 15: 135}
CELLS = [
    *((name, m) for name in ("dtlz1", "dtlz2", "dtlz4") for m in POPULATION),
    *((name, m) for name in ("wfg4", "wfg5", "wfg7") for m in (3, 5)),
]


def printed_mean(name, objectives):
    table = files("paretolab.studies").joinpath("published/adcea.csv").read_text(encoding="utf-8")
    (mean,) = (
        float(row["mean"])
        for row in csv.DictReader(table.splitlines())
        if (row["algorithm"], row["problem"], int(row["objectives"])) == ("adcea", name, objectives)
    )
    return mean


def our_mean(name, objectives, **parameters):
    problem = pl.problem(name, objectives=objectives)
    algorithm = pl.algorithm("adcea", **parameters)
    sizes = {"population": POPULATION[objectives], "generations": 1000}
    fronts = [pl.minimize(problem, algorithm, seed=seed, **sizes).f for seed in (1, 2, 3)]
    return np.mean([pl.measure("hv", f, problem) for f in fronts])


@pytest.mark.parametrize(("name", "objectives"), CELLS)
def test_hypervolume_is_the_printed_one(name, objectives):
    assert our_mean(name, objectives) == pytest.approx(printed_mean(name, objectives), abs=0.005)


def test_the_texts_fixed_vectors_fall_short_of_the_table():
    """The evidence for adapting the vectors by default."""
    assert our_mean("wfg7", 5, vectors="fixed") < printed_mean("wfg7", 5) - 0.01
