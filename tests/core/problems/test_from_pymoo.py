import numpy as np
import pytest
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.variable import Binary, Choice, Integer, Real
from pymoo.problems import get_problem

import paretolab as pl


def peer_with(evaluate, **declared):
    class Peer(ElementwiseProblem):
        def _evaluate(self, x, out):
            out.update(evaluate(x))

        def _calc_pareto_front(self):
            raise AssertionError("this might download")

    return Peer(n_obj=2, **declared)


@pytest.mark.parametrize("name", ["zdt1", "osy", "welded_beam"])
def test_values_are_pymoos(name):
    peer = get_problem(name)
    problem = pl.Problem.from_pymoo(peer)
    x = np.random.default_rng(1).uniform(peer.xl, peer.xu, (7, peer.n_var))
    f, g = peer.evaluate(x, return_values_of=["F", "G"])
    np.testing.assert_array_equal(problem.evaluate(x).f, f)
    np.testing.assert_array_equal(problem.evaluate(x).g, g)
    np.testing.assert_array_equal([problem.lower, problem.upper], peer.bounds())


def test_an_equality_holds_within_the_tolerance():
    peer = peer_with(lambda x: {"F": x, "H": x[0] - x[1]}, n_var=2, n_eq_constr=1, xl=0, xu=1)
    problem = pl.Problem.from_pymoo(peer, tolerance=0.25)
    assert problem.evaluate([[0.5, 0.75], [0, 1], [1, 0]]).violation.tolist() == [0, 0.75, 0.75]
    assert problem.front() is None


def test_binary_variables_arrive_as_truth_values():
    peer = peer_with(lambda x: {"F": [x.sum(), (~x).sum()]}, n_var=3, vtype=bool)
    result = pl.minimize(pl.Problem.from_pymoo(peer), "nsga2", population=8, generations=3)
    np.testing.assert_array_equal(result.f[:, 1], 3 - result.x.sum(axis=1))


def test_mixed_variables_arrive_by_name():
    variables = {
        "r": Real(bounds=(0, 1)),
        "n": Integer(bounds=(2, 5)),
        "b": Binary(),
        "c": Choice(options=["a", "bbb"]),
    }
    peer = peer_with(lambda x: {"F": [x["r"] + x["b"], len(x["c"] * x["n"])]}, vars=variables)
    problem = pl.Problem.from_pymoo(peer)
    assert problem.integer.tolist() == [False, True, True, True]
    assert problem.evaluate([0.5, 4, 1, 1]).f.tolist() == [[1.5, 12]]


def test_a_wrong_number_of_objectives_ends_the_run():
    peer = peer_with(lambda x: {"F": x}, n_var=3, xl=0, xu=1)
    with pytest.raises(pl.RunError, match=r"^Peer: .*expected shape \(100, 2\)"):
        pl.minimize(pl.Problem.from_pymoo(peer), "nsga2")


@pytest.mark.parametrize(
    ("peer", "message"),
    [("zdt1", "should be a pymoo problem"), (peer_with(dict, n_var=2), "needs the bounds")],
)
def test_what_cannot_be_wrapped_is_refused(peer, message):
    with pytest.raises(pl.InputError, match=message):
        pl.Problem.from_pymoo(peer)
