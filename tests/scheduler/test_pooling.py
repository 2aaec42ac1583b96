"""Indicators for problems with no known front."""

import json

import moocore
import numpy as np
import pytest

import paretolab as pl

PLUGIN = """
import paretolab as pl

def tank(x):
    return [x[0] + x[1], 3 + x[0] ** 0.5 - x[1]], [0.2 - x[0]]

common = dict(lower=[0, 0], upper=[1, 1], objectives=["cost", "gain"], maximize=["gain"])
open_ended = pl.Problem.from_function(tank, constraints=1, **common)
hopeless = pl.Problem.from_function(lambda x: (tank(x)[0], [1.0]), constraints=1, **common)
"""


@pytest.fixture
def study(tmp_path):
    (tmp_path / "tank.py").write_text(PLUGIN)
    return {
        "name": "s",
        "runs": 3,
        "population": 10,
        "generations": 3,
        "plugins": [str(tmp_path / "tank.py")],
        "algorithms": ["nsga2"],
        "problems": ["open_ended", "hopeless"],
    }


def cells(lab, indicator="igd"):
    return json.loads(lab.table("s", indicator).render("json"))["cells"]


def fronts(lab, algorithm):
    results = [lab.result("s", algorithm, "open_ended", run) for run in (1, 2, 3)]
    feasible = [result.f[result.g[:, 0] <= 0] for result in results]
    return [
        f[moocore.is_nondominated(f, maximise=[False, True], keep_weakly=True)] for f in feasible
    ]


def test_everyone_is_measured_again_when_the_pool_changes(study, db_url):
    with pl.Lab(db_url) as lab:
        means = []
        for algorithms in (["nsga2"], ["nsga2", "nsga3"]):
            if means:
                lab.submit(study | {"algorithms": algorithms})
                assert cells(lab)[0]["provisional"]
            assert lab.run(study | {"algorithms": algorithms}, jobs=1).state == "finished"
            points = np.vstack([f for each in algorithms for f in fronts(lab, each)])
            pool = moocore.filter_dominated(points, maximise=[False, True])
            means.append(np.mean([moocore.igd(f, ref=pool) for f in fronts(lab, "nsga2")]))
            assert cells(lab)[0]["mean"] == pytest.approx(means[-1], rel=1e-12)
            assert not cells(lab)[0]["provisional"]
        assert means[0] != means[1]
        assert "pooled" in str(lab.table("s", "hv"))
        assert cells(lab)[-1]["mean"] is None
        assert "no feasible point" in str(lab.table("s", "igd"))


def test_a_reference_point_and_a_front_file_are_in_the_users_sign(study, tmp_path):
    (tmp_path / "front.csv").write_text("cost,gain\n0.25,3.5\n1,4\n")
    block = {"name": "open_ended", "reference": [3, 1], "front": str(tmp_path / "front.csv")}
    with pl.Lab(tmp_path / "s.db") as lab:
        lab.run(study | {"problems": [block]}, jobs=1)
        sets = fronts(lab, "nsga2")
        hv = [moocore.hypervolume(f, ref=[3, 1], maximise=[False, True]) for f in sets]
        igd = [moocore.igd(f, ref=[[0.25, 3.5], [1, 4]]) for f in sets]
        assert cells(lab, "hv")[0]["mean"] == pytest.approx(np.mean(hv), rel=1e-12)
        assert cells(lab, "igd")[0]["mean"] == pytest.approx(np.mean(igd), rel=1e-12)
