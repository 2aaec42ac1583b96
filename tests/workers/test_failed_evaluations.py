"""An outage in mid-run: it is told, can fail the run, and can be undone in every study."""

import json
import re
import socket
from contextlib import closing

import pytest

import paretolab as pl
from tests.campaigns import calls, held, write_study
from tests.cluster import Cluster
from tests.commands import paretolab
from tests.servers import wait_until

PLUGIN = """\
import os, time
from pathlib import Path
import numpy as np
import paretolab as pl

HERE = Path(__file__).parent

class Licensed(pl.Problem):
    \"\"\"It has no front, so studies pool one. The file `outage` lists the calls that fail.\"\"\"

    name = "licensed"
    lower, upper, objectives = (0, 0, 0), (1, 1, 1), 2

    def compute(self, x):
        log, outage, gate = HERE / "calls.log", HERE / "outage", HERE / "calls.gate"
        with open(log, "a") as file:
            print(os.getpid(), 0, 0, file=file)
        call = log.read_text().count("\\n")
        while gate.exists() and call > int(gate.read_text() or 0):
            time.sleep(0.02)
        f = np.column_stack([x[:, 0], 1 - x[:, 0] + x[:, 1] + x[:, 2]])
        return f * np.nan if outage.exists() and str(call) in outage.read_text().split() else f
"""
HOST = socket.gethostname()


def study_in(folder, outage=(), **keys):
    """Each run makes five calls of twelve evaluations."""
    (folder / "licensed.py").write_text(PLUGIN)
    (folder / "outage").write_text(" ".join(map(str, outage)))
    keys = {"plugins": ["licensed.py"], "algorithms": ["nsga2"], "runs": 1} | keys
    return write_study(folder, ["licensed"], **keys)


def readings(lab, name):
    return lab.export(name), [table.to_dict() for table in lab.tables(name)]


def undisturbed(study):
    (study.parent / "outage").write_text("")
    with pl.Lab(study.with_suffix(".db"), broker="") as lab:
        return readings(lab, lab.run(study, debug=True).name)


@pytest.fixture
def lab(db_url):
    with pl.Lab(db_url, broker="") as opened:
        yield opened


def test_an_outage_is_told_and_then_undone_in_every_study(lab, tmp_path, caplog):
    keys = {"algorithms": ["nsga2", "nsga3"], "outage": [2, 3, 4, 5, 13]}
    first = study_in(tmp_path, runs=3, **keys)
    second = study_in(tmp_path, name="second", runs=2, indicators=["igd+", "hv"], **keys)
    (note,) = lab.run(first, debug=True).notes
    assert f"2 runs with failed evaluations (60 of 120), on {HOST} (2)" in note
    assert lab.run(second, debug=True).notes == [note]
    spoiled = {name: readings(lab, name) for name in ("trial", "second")}
    assert lab.retry("trial") == 0

    assert lab.retry("trial", with_failed_evaluations=True) == 2
    assert "shared with second" in caplog.text
    for name, done in (("trial", 4), ("second", 2)):
        status = lab.status(name)
        assert (status.state, status.runs.done) == ("active", done)
        assert "failed evaluations" not in repr(status)
        assert sum(cell.n for cell in lab.table(name).cells) == done
    before = len(calls(tmp_path / "calls.log"))
    for study in (first, second):
        assert lab.run(study, debug=True).state == "finished"
    assert len(calls(tmp_path / "calls.log")) == before + 2 * 5
    for study in (first, second):
        assert readings(lab, study.stem) == undisturbed(study) != spoiled[study.stem]


def test_imported_results_are_never_dropped(lab, tmp_path):
    lab.run(study_in(tmp_path), debug=True)
    (tmp_path / "theirs.csv").write_text(
        "algorithm,problem,run,f1,f2\nT,licensed,1,0.1,0.9\nT,licensed,1,0.9,0.1\n"
    )
    lab.import_results(tmp_path / "theirs.csv", "trial")
    before = readings(lab, "trial")
    assert lab.retry("trial", host=HOST) == 1
    assert len(lab.result("trial", "T", "licensed").f) == 2
    lab.run("trial", debug=True)
    assert readings(lab, "trial") == before


def test_a_result_from_before_the_limit_is_kept_and_named(lab, tmp_path):
    lab.run(study_in(tmp_path, [2, 7, 8], runs=2), debug=True)
    status = lab.submit(study_in(tmp_path, name="strict", runs=2, max_failed_share=0.2))
    assert status.runs.failed == 0
    assert "max_failed_share = 0.2 is exceeded by 1 run" in status.notes[-1]


def test_the_limit_changes_no_key_or_seed_and_allows_its_own_share(tmp_path):
    exports = []
    for name, keys in (("free", {}), ("limited", {"max_failed_share": 0.2})):
        (tmp_path / "calls.log").unlink(missing_ok=True)
        with pl.Lab(tmp_path / f"{name}.db") as lab:
            assert lab.run(study_in(tmp_path, [3], **keys), debug=True).runs.done == 1
            exports.append(lab.export("trial"))
    assert exports[0] == exports[1]


@pytest.mark.parametrize("share", [-0.1, 1, 5, "5%"])
def test_a_limit_that_is_no_share_is_refused(tmp_path, share):
    with pytest.raises(pl.InputError, match="max_failed_share: "):
        pl.Lab(tmp_path / "lab.db").plan(study_in(tmp_path, max_failed_share=share))


def test_all_failures_can_be_listed(tmp_path):
    db = tmp_path / "lab.db"
    study = study_in(tmp_path, range(100), runs=1200, max_failed_share=0, attempts=1)
    with pl.Lab(db) as lab:
        status = lab.run(study, jobs=1)
    assert (status.runs.failed, len(status.failures)) == (1200, 100)
    assert "this leaves out 1,100 more failed runs" in repr(status)
    lines = paretolab("failures", "trial", "--db", db).stdout.splitlines()
    assert [int(re.search(r"run (\d+)", line)[1]) for line in lines] == list(range(1, 1201))
    assert "12 of 60 evaluations failed" in lines[0]
    lines = paretolab("failures", "trial", "--json", "--db", db).stdout.splitlines()
    assert list(map(json.loads, lines[:100])) == status.to_dict()["failures"]


@pytest.fixture(scope="module")
def running_cluster(tmp_path_factory):
    with closing(Cluster(tmp_path_factory.mktemp("cluster"))) as cluster:
        study_in(cluster.folder)
        cluster.lab.upgrade()
        cluster.add_scheduler()
        cluster.add_worker(("--plugin", "licensed.py"))
        yield cluster


@pytest.fixture
def cluster(running_cluster):
    running_cluster.forget_results()
    return running_cluster


def test_a_run_above_the_limit_is_tried_again_from_its_start(cluster):
    # A checkpoint holds the second call's failures when the fourth passes the limit.
    study = study_in(cluster.folder, [2, 4], max_failed_share=0.2, checkpoint_seconds=1e-9)
    with held(cluster.calls, after=3):
        cluster.lab.submit(study)
        wait_until(lambda: len(calls(cluster.calls)) == 4, "the fourth call")
        wait_until(lambda: cluster.sql("SELECT 1 FROM checkpoints"), "a checkpoint")
    assert cluster.finish().notes == []
    assert cluster.sql("SELECT state, errors, losses FROM runs") == [("done", 1, 0)]
    assert len(calls(cluster.calls)) == 4 + 5
    assert readings(cluster.lab, "trial") == undisturbed(study)


def test_a_checkpoint_of_nothing_but_failures_spoils_no_later_attempt(tmp_path):
    study = study_in(tmp_path, [1, 2, 3, 4, 5], checkpoint_seconds=1e-9)
    with pl.Lab(tmp_path / "lab.db", broker="") as lab:
        assert lab.run(study, jobs=1).runs.failed == 1
        lab.retry("trial")
        assert lab.run(study, jobs=1).notes == []
        assert readings(lab, "trial") == undisturbed(study)


def test_an_outage_is_undone_beside_a_running_campaign(cluster):
    first = study_in(cluster.folder, [2, 3, 9], runs=3)
    second = study_in(cluster.folder, [2, 3, 9], name="longer", runs=6, indicators=["igd+"])
    cluster.lab.submit(first)
    cluster.finish()
    with held(cluster.calls, after=22):
        cluster.lab.submit(second)
        wait_until(lambda: len(calls(cluster.calls)) > 22, "a run under way")
        said = cluster.command("retry", "trial", "--with-failed-evaluations", "--host", HOST)
    assert "2 runs pending again" in said.stdout and "shared with longer" in said.stderr
    assert cluster.finish().notes == cluster.finish("longer").notes == []
    for study in (first, second):
        assert readings(cluster.lab, study.stem) == undisturbed(study)
