"""The reference-vector algorithms against PlatEMO's figures and against runs of pymoo."""

import numpy as np
import pytest
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.rvea import RVEA
from pymoo.decomposition.pbi import PBI
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.util.ref_dirs import get_reference_directions

import paretolab as pl
from tests.verify.agreement import (
    Case,
    Sample,
    assert_agrees,
    assert_agrees_with_platemo,
    our_samples,
    platemo_cases,
)

pytestmark = pytest.mark.verify

WITH_ONE_FORM = ("nsga3", "rvea", "moead", "moea-dd", "theta-dea")
WITH_TWO_FORMS = ("mombi2", "nsga2-sdr")


@pytest.mark.parametrize("case", platemo_cases(*WITH_ONE_FORM, *WITH_TWO_FORMS), ids=str)
def test_agrees_with_platemo(case):
    assert_agrees_with_platemo(
        case, {"form": "platemo"} if case.algorithm in WITH_TWO_FORMS else {}
    )


def pymoo_algorithm(case):
    divisions = {(3, 45): 8, (3, 91): 12, (5, 126): 5}[case.objectives, case.population]
    vectors = get_reference_directions("das-dennis", case.objectives, n_partitions=divisions)
    variation = {
        "crossover": SBX(prob=1.0, eta=20),
        "mutation": PM(prob=1.0, prob_var=1 / case.variables, eta=20),
    }
    if case.algorithm == "moead":
        mating = {"n_neighbors": 10, "prob_neighbor_mating": 1.0}
        return MOEAD(vectors, decomposition=PBI(theta=5), **mating, **variation)
    peer = {"nsga3": NSGA3, "rvea": RVEA}[case.algorithm]
    return peer(vectors, eliminate_duplicates=False, **variation)


def pymoo_samples(case, runs=5):
    ours = pl.problem(case.problem, objectives=case.objectives, variables=case.variables)
    position = {"k": case.objectives - 1} if case.problem.startswith("wfg") else {}
    theirs = get_problem(case.problem, n_var=case.variables, n_obj=case.objectives, **position)
    stop = ("n_gen", case.evaluations // case.population)
    fronts = [
        np.array(minimize(theirs, pymoo_algorithm(case), stop, seed=seed + 1).pop.get("F"))
        for seed in range(runs)
    ]
    return {name: Sample.of([pl.measure(name, f, ours) for f in fronts]) for name in ("igd", "hv")}


@pytest.mark.parametrize(
    "case",
    [
        Case("nsga3", "dtlz2", 3, 12, 91, 9100),
        Case("nsga3", "wfg4", 5, 14, 126, 12600),
        Case("rvea", "dtlz2", 3, 12, 91, 9100),
        Case("rvea", "wfg4", 5, 14, 126, 12600),
        Case("moead", "dtlz2", 3, 12, 45, 3600),
    ],
    ids=str,
)
def test_agrees_with_pymoo(case):
    neighbours = {"neighbours": 10} if case.algorithm == "moead" else {}
    ours = our_samples(case, {"crossover": "sbx-bounded", **neighbours})
    for name, theirs in pymoo_samples(case).items():
        assert_agrees(ours[name], theirs, f"{case} {name}")
