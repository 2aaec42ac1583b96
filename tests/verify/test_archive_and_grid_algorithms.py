"""The grid, knee and archive algorithms against PlatEMO's figures and against Platypus."""

import random

import numpy as np
import platypus
import pytest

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

WITH_TWO_FORMS = ("knea", "two-arch2", "eps-moea")
WITH_ONE_FORM = ("grea", "rpea", "spea2", "pesa2", "nnia", "moea-igd-ns")
PEER_RUNS = 6
ZDT1, DTLZ2 = ("zdt1", 2, 30), ("dtlz2", 3, 12)


@pytest.mark.parametrize("case", platemo_cases(*WITH_TWO_FORMS, *WITH_ONE_FORM), ids=str)
def test_agrees_with_platemo(case):
    assert_agrees_with_platemo(
        case, {"form": "platemo"} if case.algorithm in WITH_TWO_FORMS else {}
    )


class RandomlyThinnedArchive(platypus.AdaptiveGridArchive):
    """Platypus's archive with PESA-II's rule for overflow: any member of a fullest cell leaves."""

    def add(self, solution):
        added = platypus.Archive.add(self, solution)
        if added:
            self.adapt_grid()
        if len(self) > self.capacity:
            heads = [self.density[self.find_index(member)] for member in self]
            self.remove(self[random.choice(np.flatnonzero(np.equal(heads, max(heads))))])
        return added


def platypus_front(case, seed, archive):
    random.seed(seed)
    problem = {"zdt1": platypus.ZDT1(), "dtlz2": platypus.DTLZ2(case.objectives)}[case.problem]
    assert problem.nvars == case.variables
    variator = platypus.GAOperator(platypus.SBX(1.0, 20.0), platypus.PM(1 / case.variables, 20.0))
    shared = {"population_size": case.population, "variator": variator}
    if case.algorithm == "spea2":
        # Platypus counts neighbours from 0.
        peer = platypus.SPEA2(problem, k=int(np.sqrt(2 * case.population)) - 1, **shared)
    elif case.algorithm == "pesa2":
        peer = platypus.PESA2(problem, divisions=10, capacity=case.population, **shared)
        peer.archive = archive(case.population, case.objectives, 10)
    else:
        peer = platypus.EpsMOEA(problem, epsilons=[0.06] * case.objectives, **shared)
    peer.run(case.evaluations)
    return np.array([solution.objectives[:] for solution in peer.result])


def assert_agrees_with_platypus(algorithm, problem, archive=platypus.AdaptiveGridArchive):
    case = Case(algorithm, *problem, population=40, evaluations=6000)
    ours = our_samples(case, {"crossover": "sbx-bounded"})
    fronts = [platypus_front(case, seed + 1, archive) for seed in range(PEER_RUNS)]
    scored_on = pl.problem(case.problem, objectives=case.objectives)
    for indicator, sample in ours.items():
        theirs = Sample.of([pl.measure(indicator, f, scored_on) for f in fronts])
        assert_agrees(sample, theirs, f"{case} {indicator}")


OTHER_OVERFLOW_RULE = pytest.mark.xfail(
    strict=True,
    raises=AssertionError,
    reason="IGD 0.141 against 0.113: Platypus turns away a newcomer to a fullest cell",
)


@pytest.mark.parametrize(
    ("algorithm", "problem"),
    [
        ("spea2", ZDT1),
        ("spea2", DTLZ2),
        ("eps-moea", ZDT1),
        ("eps-moea", DTLZ2),
        ("pesa2", ZDT1),
        pytest.param("pesa2", DTLZ2, marks=OTHER_OVERFLOW_RULE),
    ],
    ids=str,
)
def test_agrees_with_platypus(algorithm, problem):
    assert_agrees_with_platypus(algorithm, problem)


def test_pesa2_agrees_with_platypus_under_the_same_overflow_rule():
    assert_agrees_with_platypus("pesa2", DTLZ2, RandomlyThinnedArchive)
