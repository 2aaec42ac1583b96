"""What can be seen of a run before it ends."""

import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from itertools import count

import numpy as np
import pytest

import paretolab as pl
from paretolab.core.job import Advance, Finished
from paretolab.core.result import Result, front_in_checkpoint
from paretolab.scheduler.status import RunCounts, _seconds_left
from paretolab.scheduler.study import load_study
from paretolab.storage import claims, running
from paretolab.storage.studies import find_study
from paretolab.storage.submission import save_study
from paretolab.workers.compute import compute
from paretolab.workers.messages import Saved
from tests.campaigns import calls, held, write_study
from tests.cluster import Cluster
from tests.commands import paretolab
from tests.servers import wait_until
from tests.storage.made_up import claim_all, report_progress, submit

PLUGIN = """
import sys
import paretolab as pl

command = [sys.executable, "-Sc", "while True: x = float(input()); print(x, 1 - x, flush=True)"]
outside = pl.Problem.from_program(command, lower=[0], upper=[1], objectives=2)

class Drawing(pl.Algorithm):
    name = "drawing"

    def start(self, population):
        self.population = population

    def ask(self):
        return self.run.rng.random(self.population.x.shape)

    def tell(self, offspring):
        self.population = offspring

    def result(self):
        return self.population[self.run.rng.permutation(len(self.population))]
"""


@pytest.fixture
def job_of(tmp_path):
    def job(**keys):
        (tmp_path / "own.py").write_text(PLUGIN)
        study = {
            "name": "s",
            "runs": 1,
            "population": 10,
            "generations": 6,
            "indicators": "spacing",
        }
        study |= {"algorithms": "nsga2", "problems": "zdt1", "plugins": [str(tmp_path / "own.py")]}
        with pl.Lab(tmp_path / "jobs.db") as lab:
            save_study(lab._db, load_study(study | keys).record)
            return claim_all(lab._db, find_study(lab._db, "s"))[0]

    return job


def heard(job, now=lambda: 0.0):
    """The messages of a run, and its result."""
    messages = []
    finished = compute(job, messages.append, lambda: False, now)
    assert isinstance(finished, Finished)
    return messages, finished.computed.data


def progress(db, study):
    with db.read() as connection:
        return running.read_progress(db, connection, study.id)


def test_a_short_run_reports_nothing(job_of):
    assert heard(job_of())[0] == []


def test_a_program_reports_within_a_generation_at_its_pace(job_of):
    job, ticks = job_of(problems="outside"), count()
    reports, data = heard(job, lambda: next(ticks))
    assert any(report.evaluations % 10 for report in reports)
    assert min(np.diff([0, *(report.seconds for report in reports)])) >= 5
    for report in reports:
        share = report.seconds / (report.seconds + report.seconds_left)
        assert share == pytest.approx(report.evaluations / 60)
    assert data == heard(job)[1]


def test_a_budget_in_seconds_bounds_the_time_left(job_of):
    ticks = count()
    reports, _ = heard(job_of(generations=10_000, seconds=200), lambda: next(ticks))
    assert reports
    assert all(r.seconds_left == max(200 - r.seconds, 0) and r.budget < 10_000 for r in reports)


def test_reading_the_front_for_a_checkpoint_does_not_change_the_run(job_of):
    job = job_of(algorithms="drawing")
    messages, data = heard(replace(job, checkpoint_seconds=0))
    assert data == heard(job)[1]
    saved = [each.checkpoint for each in messages if isinstance(each, Saved)]
    assert [front_in_checkpoint(each.data).evaluations for each in saved] == [10, 20, 30, 40, 50]
    resumed, again = heard(replace(job, checkpoint=saved[2]))
    assert again == data
    assert [report.evaluations for report in resumed] == [30]


def test_a_checkpoint_holds_the_front_of_that_moment(job_of):
    job = replace(job_of(problems="welded-beam", snapshots=2), checkpoint_seconds=0)
    messages, data = heard(job)
    halfway = Result(Result.from_bytes(data).snapshots[0].population, 30).front()
    saved = [each.checkpoint.data for each in messages if isinstance(each, Saved)]
    assert len(halfway.f)
    assert front_in_checkpoint(saved[2]).to_bytes() == halfway.to_bytes()


def test_a_report_counts_only_while_its_worker_holds_the_run(db):
    study = submit(db, algorithms="a", runs=2)
    first, _ = claim_all(db, study)
    report_progress(db, first, Advance(151, 400, 1e6, 2e6))
    report_progress(db, first, Advance(7, 400, 1.0, 2.0), "late")
    (run,) = progress(db, study)
    assert (run.algorithm, run.run, run.evaluations, run.budget) == ("a", 1, 151, 400)
    assert run.seconds == pytest.approx(1e6, abs=600)
    assert run.seconds + run.seconds_left == pytest.approx(3e6)
    claims.release(db, "t", [first.run_id])
    claims.claim(db, [first.run_id], "u", "another")
    assert progress(db, study) == []


@pytest.mark.parametrize(
    ("pending", "running_runs", "by_rate", "expected"),
    [
        (0, 2, None, 70),
        (0, 2, 5, 70),
        (4, 2, 500, 500),
        (4, 2, 5, 70),
        # 30 + 70 s for these and 100 s for each of the others, on two slots.
        (4, 2, None, 250),
        (2, 2, None, 170),
    ],
)
def test_a_studys_time_left_follows_its_long_runs(pending, running_runs, by_rate, expected):
    long_runs = [running.RunProgress("a", "p", 2, 1, n, 100, n, 100 - n) for n in (30, 70)]
    counts = RunCounts(10, pending, running_runs, 0, 0, 0)
    assert _seconds_left(counts, long_runs, by_rate) == expected


def test_a_running_study_shows_its_evaluations_and_its_front(db_url, tmp_path, monkeypatch):
    log = tmp_path / "calls.log"
    monkeypatch.setenv("TROUBLED_LOG", str(log))
    study = write_study(
        tmp_path,
        algorithms=["nsga2"],
        runs=1,
        generations=10,
        checkpoint_seconds=1e-9,
        snapshots=10,
    )
    with pl.Lab(db_url) as lab, pl.Lab(db_url) as other, ThreadPoolExecutor() as pool:
        with held(log, after=3):
            run = pool.submit(other.run, study, jobs=1)
            wait_until(lambda: run.done() or len(calls(log)) == 4, "the fourth generation")
            wait_until(lambda: "36 of 120 evaluations" in str(lab.status("trial")), "the report")
            assert "nsga2 on troubled, run 1: 36 of 120 evaluations" in str(lab.status("trial"))
            status = json.loads(paretolab("status", "trial", "--json", "--db", db_url).stdout)
            so_far = lab.designs("trial", unfinished=True)
            with pytest.raises(pl.InputError, match="--unfinished"):
                lab.designs("trial")
        assert run.result().progress == []
        third = lab.result("trial", "nsga2", "troubled").snapshots[2].population
    assert [(each["evaluations"], each["budget"]) for each in status["progress"]] == [(36, 120)]
    assert so_far.notes == ["Provisional: it uses the latest checkpoint of 1 unfinished run."]
    assert so_far.to_pandas()[["f1", "f2"]].values.tolist() == Result(third, 36).front().f.tolist()


def test_a_celery_worker_reports_too_and_a_paused_run_keeps_its_front(tmp_path):
    study = write_study(tmp_path, algorithms=["nsga2"], runs=1, checkpoint_seconds=1e-9)
    with closing(Cluster(tmp_path, pause=0)) as cluster:
        cluster.lab.upgrade()
        cluster.add_scheduler()
        cluster.add_worker()
        with held(cluster.calls, after=2):
            cluster.lab.submit(study)
            cluster.wait_for(lambda s: [run.evaluations for run in s.progress] == [24], "a report")
            cluster.lab.pause("trial")
            assert cluster.wait_for(lambda s: not s.runs.running, "the pause").progress == []
            assert len(cluster.lab.designs("trial", unfinished=True))
