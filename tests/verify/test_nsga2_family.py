"""NSGA-II and its relatives against PlatEMO, pymoo, and separate prototypes of the new methods.

The prototypes were written from the same method descriptions, apart from this code. Only their
means were kept, so our own deviation stands in for theirs.
"""

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.selection import Selection
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.optimize import minimize as pymoo_minimize
from pymoo.problems import get_problem
from scipy.stats import ranksums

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


def results(problem, algorithm, runs, **sizes):
    return [pl.minimize(problem, algorithm, seed=seed + 1, **sizes).f for seed in range(runs)]


def measured(indicator, problem, algorithm, runs, **sizes):
    return [pl.measure(indicator, f, problem) for f in results(problem, algorithm, runs, **sizes)]


def assert_agrees_with_prototype(values, mean, runs):
    ours = Sample.of(values)
    assert_agrees(ours, Sample(mean, ours.std, runs), "the prototype")


def miss(reason):
    return pytest.mark.xfail(strict=True, raises=AssertionError, reason=reason)


def cells(table, columns, misses=None):
    """One case for each figure of a table whose rows are keyed by tuples."""
    return [
        pytest.param(*key, column, figure, marks=(misses or {}).get((*key, column), ()))
        for key, row in table.items()
        for column, figure in zip(columns, row, strict=True)
    ]


@pytest.mark.parametrize("case", platemo_cases("nsga2", "s-cdas", "r-nsga2", "g-nsga2"), ids=str)
def test_against_platemo(case):
    assert_agrees_with_platemo(case, preference=[0.5] * case.objectives)


class TournamentWithReplacement(Selection):
    """Our setting and PlatEMO's. pymoo pairs off permutations, which converges sooner on ZDT1."""

    def _do(self, problem, pop, n_select, n_parents, random_state=None, **_):
        rank, crowding = pop.get("rank", "crowding")
        a, b = random_state.integers(len(pop), size=(2, n_select, n_parents))
        b_wins = (rank[b] < rank[a]) | ((rank[b] == rank[a]) & (crowding[b] > crowding[a]))
        return np.where(b_wins, b, a)


@pytest.mark.parametrize(
    "case",
    [Case("nsga2", "zdt1", 2, 30, 60, 6000), Case("nsga2", "dtlz2", 3, 12, 60, 4800)],
    ids=str,
)
def test_nsga2_against_pymoo(case):
    problem = pl.problem(case.problem, objectives=case.objectives, variables=case.variables)
    shape = {"n_obj": case.objectives} if case.problem == "dtlz2" else {}
    peer = NSGA2(
        pop_size=case.population,
        selection=TournamentWithReplacement(),
        crossover=SBX(prob=1.0, eta=20),
        mutation=PM(prob=1.0, prob_var=1 / case.variables, eta=20),
        eliminate_duplicates=False,
    )
    theirs = get_problem(case.problem, n_var=case.variables, **shape)
    fronts = [
        pymoo_minimize(theirs, peer, ("n_eval", case.evaluations), seed=s).F for s in range(10)
    ]
    for name, ours in our_samples(case, {"crossover": "sbx-bounded"}).items():
        assert_agrees(ours, Sample.of([pl.measure(name, f, problem) for f in fronts]), name)


# Mean IGD of 3 runs with 5, 8 and 10 objectives, in the settings of the paper's tables.
DAV_FIGURES = {
    ("table 3", "dtlz1"): (0.34, 0.12, 0.13),
    ("table 3", "dtlz2"): (0.59, 0.67, 0.50),
    ("table 3", "dtlz3"): (10.2, 0.74, 0.51),
    ("table 3", "dtlz4"): (0.74, 0.79, 0.70),
    ("table 3", "dtlz7"): (0.55, 0.98, 1.45),
    ("kappa 50", "dtlz2"): (0.225, 0.426, 0.498),
    ("kappa 50", "dtlz4"): (0.290, 0.425, 0.496),
    ("table 4", "dtlz1"): (0.085, 0.16, 0.15),
    ("table 4", "dtlz2"): (0.49, 0.85, 0.94),
    ("table 4", "dtlz3"): (7.0, 1.6, 0.83),
    ("table 4", "dtlz4"): (0.42, 0.70, 0.76),
    ("table 4", "dtlz7"): (0.30, 0.77, 1.12),
    ("table 6", "dtlz1"): (0.065, 0.12, 0.11),
    ("table 6", "dtlz2"): (0.47, 0.62, 0.42),
    ("table 6", "dtlz3"): (1.1, 0.40, 0.45),
    ("table 6", "dtlz4"): (0.45, 0.65, 0.54),
    ("table 6", "dtlz7"): (0.23, 0.87, 1.24),
}
DAV_MISSES = {
    ("table 3", "dtlz7", 5): miss("0.36 against 0.55; one run in 15 ends near 0.7"),
    ("table 6", "dtlz2", 8): miss("0.41 against 0.62; one run in 30 ends near 1.0"),
}
SMALL = {5: (100, 10_000), 8: (100, 30_000), 10: (100, 50_000)}
DAV_SETTINGS = {
    "table 3": ({"name": "dav-moea"}, SMALL),
    "kappa 50": ({"name": "dav-moea", "kappa": 50}, SMALL),
    "table 4": (
        {"name": "dominance-ea", "dominance": "dav"},
        {5: (212, 20_000), 8: (156, 30_000), 10: (276, 50_000)},
    ),
    "table 6": ({"name": "dav-moea"}, {5: (212, 30_000), 8: (156, 50_000), 10: (276, 80_000)}),
}


@pytest.mark.parametrize(
    ("setting", "name", "objectives", "mean"), cells(DAV_FIGURES, (5, 8, 10), DAV_MISSES)
)
def test_dav_against_its_prototype(setting, name, objectives, mean):
    algorithm, sizes = DAV_SETTINGS[setting]
    population, evaluations = sizes[objectives]
    problem = pl.problem(name, objectives=objectives)
    igd = measured("igd", problem, algorithm, 10, population=population, evaluations=evaluations)
    assert_agrees_with_prototype(igd, mean, 3)


@pytest.mark.parametrize(
    ("objectives", "evaluations", "density", "mean"),
    cells(
        {(5, 10_000): (0.31, 0.29, 0.38), (8, 20_000): (2.4, 2.3, 2.0)}, ("had", "shnd", "shnd-lp")
    ),
)
def test_the_densities_against_their_prototype(objectives, evaluations, density, mean):
    problem, algorithm = (
        pl.problem("dtlz2", objectives=objectives),
        {"name": "nsga2", "density": density},
    )
    igd = measured("igd", problem, algorithm, 10, evaluations=evaluations)
    assert_agrees_with_prototype(igd, mean, 3)


@pytest.mark.parametrize(
    ("name", "kappa", "mean"),
    cells(
        {
            ("wfg1",): (0.88, 0.96),
            ("wfg2",): (0.95, 0.97),
            ("wfg4",): (0.20, 0.64),
            ("wfg5",): (0.27, 0.59),
            ("wfg7",): (0.20, 0.63),
            ("wfg9",): (0.37, 0.62),
        },
        (1, 50),
    ),
)
def test_dav_hypervolume_against_its_prototype(name, kappa, mean):
    problem = pl.problem(name, objectives=5, **({"rounding": True} if name == "wfg1" else {}))
    algorithm = pl.algorithm("dav-moea", kappa=kappa)
    hv = measured("hv", problem, algorithm, 10, population=212, evaluations=30_000)
    assert_agrees_with_prototype(hv, mean, 3)


def test_dav_collapses_onto_the_axes_of_a_concave_front():
    def share_near_an_axis(kappa):
        algorithm = pl.algorithm("dav-moea", kappa=kappa)
        f = np.vstack(results(pl.problem("dtlz2", objectives=5), algorithm, 5, evaluations=10_000))
        return np.mean(f.max(axis=1) / np.linalg.norm(f, axis=1) > np.cos(np.radians(18)))

    assert share_near_an_axis(1) > 0.95
    assert share_near_an_axis(50) < 0.15


# Mean GD of 20 runs of r-NSGA-II, g-NSGA-II and ADE-NSGA-II, and the range of the last one's f1.
# On ZDT6 a stray run ruins the mean, so the first and the third figure are medians there.
PREFERENCE_FIGURES = {
    ("zdt1", (0.5, 0.2)): (2.0e-4, 1.8e-3, 1.5e-4, (0.52, 0.66)),
    ("zdt2", (0.5, 0.5)): (3.6e-4, 4.3e-3, 4.2e-4, (0.55, 0.69)),
    ("zdt3", (0.15, 0.4)): (9.3e-5, 5.0e-3, 7.1e-5, (0.19, 0.22)),
    ("zdt6", (0.5, 0.5)): (1.4e-6, 2.1e-3, 1.5e-6, (0.39, 0.81)),
    ("zdt1", (0.7, 0.6)): (1.7e-4, 5.3e-3, 2.3e-4, (0.36, 0.47)),
    ("zdt2", (0.8, 0.8)): (3.2e-4, 1.1e-2, 4.2e-4, (0.55, 0.69)),
    ("zdt3", (0.3, 0.6)): (2.2e-4, 1.3e-3, 6.8e-5, (0.20, 0.23)),
    ("zdt6", (0.8, 0.7)): (1.8e-6, 1.2e-3, 1.5e-6, (0.50, 0.79)),
}


def preference_runs(name, preference, algorithm, **parameters):
    problem = pl.problem(name, variables=5)
    algorithm = pl.algorithm(
        algorithm, crossover_probability=0.99, mutation_probability=0.1, **parameters
    )
    sizes = {"population": 500, "evaluations": 20_000 if name == "zdt6" else 10_000}
    fronts = results(problem, algorithm, 20, preference=preference, **sizes)
    return fronts, [pl.measure("gd", f, problem) for f in fronts]


def typical_range(fronts):
    return np.median([(f[:, 0].min(), f[:, 0].max()) for f in fronts], axis=0)


@pytest.mark.parametrize(("name", "preference"), PREFERENCE_FIGURES, ids=str)
def test_the_preference_methods_against_their_prototypes(name, preference):
    r_mean, g_mean, ade_mean, ade_range = PREFERENCE_FIGURES[name, preference]
    _, r = preference_runs(name, preference, "r-nsga2", delta=0.2)
    _, g = preference_runs(name, preference, "g-nsga2")
    fronts, ade = preference_runs(name, preference, "ade-nsga2")
    assert_agrees_with_prototype(g, g_mean, 20)
    if name == "zdt6":
        assert (np.median(r), np.median(ade)) == pytest.approx((r_mean, ade_mean), rel=0.05)
    else:
        assert_agrees_with_prototype(r, r_mean, 20)
        assert_agrees_with_prototype(ade, ade_mean, 20)
    assert typical_range(fronts) == pytest.approx(ade_range, abs=0.02)
    assert ranksums(ade, g, alternative="less").pvalue < 0.001


@pytest.mark.parametrize(
    ("name", "preference", "mean"),
    [("zdt1", (0.7, 0.6), 4.9e-4), ("zdt2", (0.8, 0.8), 1.0e-3), ("zdt3", (0.3, 0.6), 1.7e-4)],
)
def test_the_line_through_the_nearest_member_against_its_prototype(name, preference, mean):
    _, gd = preference_runs(name, preference, "ade-nsga2", line="nearest")
    assert_agrees_with_prototype(gd, mean, 20)


def swarm_runs(problem, preference):
    swarm = pl.algorithm("ade-mopso", mutation_probability=0.1)
    return results(problem, swarm, 20, evaluations=20_000, preference=preference)


@pytest.mark.parametrize(("name", "preference"), PREFERENCE_FIGURES, ids=str)
def test_the_swarm_converges_like_its_prototype(name, preference):
    problem = pl.problem(name, variables=5)
    gd = np.median([pl.measure("gd", f, problem) for f in swarm_runs(problem, preference)])
    # The prototype's medians ran from 3e-6 to 2e-5, to one digit.
    assert 2.5e-6 <= gd <= 2.5e-5


@pytest.mark.parametrize(
    ("name", "preference"),
    [
        pytest.param(*case, marks=miss("0.026 beyond") if case[0] == "zdt6" else ())
        for case in PREFERENCE_FIGURES
    ],
    ids=str,
)
def test_the_swarm_covers_the_range_of_ade_nsga2(name, preference):
    fronts = swarm_runs(pl.problem(name, variables=5), preference)
    assert typical_range(fronts) == pytest.approx(PREFERENCE_FIGURES[name, preference][3], abs=0.02)


LEVY_METHODS = {
    "nsga2": ({"name": "nsga2"}, 20),
    "printed": ({"name": "hsnsga2"}, 20),
    "invariant": ({"name": "hsnsga2", "invariant": True}, 20),
    "adc": ({"name": "adc-nsga2"}, 5),
}
"""Each with the number of its prototype's runs."""

# Mean IGD on ZDT1, 2, 3 and 6, by where the optimum lies.
SHIFTED_FIGURES = {
    ("nsga2", 0): (0.052, 0.185, 0.055, 0.183),
    ("nsga2", 0.35): (0.044, 0.053, 0.033, 1.41),
    ("nsga2", 1): (0.056, 0.149, 0.057, 0.179),
    ("printed", 0): (0.025, 0.028, 0.032, 0.143),
    ("printed", 0.35): (0.105, 0.302, 0.078, 2.37),
    ("printed", 1): (0.163, 0.728, 0.147, 0.016),
    ("invariant", 0): (0.029, 0.030, 0.044, 0.078),
    ("invariant", 0.35): (0.033, 0.041, 0.038, 0.83),
    ("invariant", 1): (0.030, 0.033, 0.045, 0.080),
}
LINEAR_FIGURES = {
    ("nsga2", "sum"): (0.879, 1.07, 0.640),
    ("printed", "sum"): (0.095, 0.538, 0.134),
    ("adc", "sum"): (6.83, 8.77, 8.68),
    ("adc", "mean"): (0.288, 0.695, 0.249),
}
DTLZ_FIGURES = {
    ("nsga2",): (4.62e-3, 10.4e-3, 11.6e-3),
    ("printed",): (0.319, 11.5e-3, 57.4),
    ("invariant",): (4.4e-3, 9.9e-3, 0.079),
    ("adc",): (5.12e-3, 11.1e-3, 14.2e-3),
}


def assert_levy_figure(method, problem, generations, mean):
    algorithm, runs = LEVY_METHODS[method]
    igd = measured("igd", problem, algorithm, 20, population=50, generations=generations)
    assert_agrees_with_prototype(igd, mean, runs)


@pytest.mark.parametrize(
    ("method", "optimum", "name", "mean"), cells(SHIFTED_FIGURES, ("zdt1", "zdt2", "zdt3", "zdt6"))
)
def test_the_pull_towards_zero_against_the_prototype(method, optimum, name, mean):
    assert_levy_figure(method, pl.problem(name, optimum=optimum), 100, mean)


@pytest.mark.parametrize(
    ("method", "g", "name", "mean"), cells(LINEAR_FIGURES, ("zdt1", "zdt2", "zdt3"))
)
def test_both_forms_of_g_against_the_prototype(method, g, name, mean):
    assert_levy_figure(method, pl.problem(name, g=g), 100, mean)


@pytest.mark.parametrize(
    ("method", "name", "mean"), cells(DTLZ_FIGURES, ("dtlz1", "dtlz2", "dtlz3"))
)
def test_two_objective_dtlz_against_the_prototype(method, name, mean):
    generations = {"dtlz1": 700, "dtlz2": 250, "dtlz3": 1000}[name]
    assert_levy_figure(method, pl.problem(name, objectives=2), generations, mean)
