"""A machine that fails what others finish costs no run, and is named."""

import socket
from contextlib import closing
from types import SimpleNamespace

import pytest
from sqlalchemy import select, update

from paretolab.scheduler.status import study_status
from paretolab.storage import attempts, claims, schema
from paretolab.storage.processes import Process, report_alive, set_rest
from paretolab.storage.studies import retry_failed
from paretolab.workers import sickness
from tests.campaigns import calls, held, write_study
from tests.cluster import Cluster, undisturbed_export
from tests.servers import wait_until
from tests.storage.made_up import claim_all, commit, counts, submit, waiting


@pytest.fixture
def workers(db):
    """Two share a host."""
    found = [Process("worker", 1, "q", host=host) for host in ("left", "left", "right")]
    for each in found:
        report_alive(db, each)
    return found


def fail_on(db, worker, run_id, kind="final", spare=False):
    assert claims.claim(db, [run_id], worker.id, worker.id)
    attempts.fail(db, worker.id, run_id, kind, "torn", spare=spare)


def takers(db, workers, run_id):
    return [not attempts.better_elsewhere(db, each.id, [run_id]) for each in workers]


@pytest.mark.parametrize("kind", ["final", "raised", "overdue", "lost"])
def test_a_failure_is_tried_on_another_host_and_keeps_its_hosts(db, workers, kind):
    study = submit(db, algorithms="a", runs=1, attempts=2, lost_attempts=2)
    (run,) = waiting(db, study)
    fail_on(db, workers[0], run.id, kind)
    assert takers(db, workers, run.id) == [False, False, True]
    fail_on(db, workers[2], run.id, kind)
    status = study_status(db, study)
    first, second = status.failures[0].history
    assert (first.host, second.host) == ("left", "right") and 0 < first.time <= second.time
    assert "run 1, on left, right" in repr(status)


def test_without_another_host_it_goes_to_another_worker_and_at_last_to_the_same(db, workers):
    (run,) = waiting(db, submit(db, algorithms="a", runs=1))
    fail_on(db, workers[0], run.id, "raised")
    set_rest(db, workers[2], 600)
    assert takers(db, workers[:2], run.id) == [False, True]
    set_rest(db, workers[1], 600)
    assert takers(db, workers[:1], run.id) == [True]


def test_an_error_that_would_recur_is_not_tried_again_on_the_only_worker(db):
    study, worker = submit(db, algorithms="a", runs=1), Process("worker", 1, "q")
    report_alive(db, worker)
    fail_on(db, worker, waiting(db, study)[0].id)
    assert counts(db, study) == {"failed": 1}


def test_runs_that_two_sick_hosts_have_failed_come_back_with_their_cell(db, workers):
    study = submit(db, algorithms="a", runs=10)
    run_ids = [run.id for run in waiting(db, study)[:3]]
    for worker in workers[1:]:
        for run_id in run_ids:
            fail_on(db, worker, run_id)
    assert counts(db, study) == {"failed": 10}
    attempts.excuse(db, run_ids)
    assert counts(db, study) == {"pending": 10}


@pytest.fixture
def suspect(db, workers, monkeypatch):
    """The record of a worker that has failed all five runs of a study, on a clock that we set."""
    clock = SimpleNamespace(now=1000.0, monotonic=lambda: clock.now)
    monkeypatch.setattr(sickness, "time", clock)
    study, record = submit(db, algorithms="a", runs=5), sickness.Sickness(db, workers[0])
    for job in claim_all(db, study):
        attempts.fail(db, "t", job.run_id, "raised", "torn")
        record.failed(job)
    return study, record, clock


@pytest.mark.parametrize("retried", [False, True])
def test_runs_that_finish_only_after_a_retry_accuse_no_worker(db, suspect, retried):
    study, record, clock = suspect
    if retried:
        for job in claim_all(db, study):
            attempts.fail(db, "t", job.run_id, "raised", "torn")
        retry_failed(db, study)
    assert commit(db, claim_all(db, study)) == 5
    clock.now += 10
    record.examine()
    assert (record.paused_until > clock.now) != retried


def test_a_worker_asks_ever_less_about_old_failures(suspect):
    _, record, clock = suspect
    end, looks = clock.now + 86_400, 0
    while clock.now < end:
        record.examine()
        clock.now, looks = record.wake_at(), looks + 1
    assert looks < 400


def test_a_stopping_rule_starts_again_when_runs_come_back(db, workers):
    study = submit(db, runs=4, looks=[2, 4], attempts=1)
    run_id = waiting(db, study)[0].id
    fail_on(db, workers[0], run_id)
    with db.write() as connection:
        connection.execute(update(schema.instances).values(look=None))
    attempts.excuse(db, [run_id])
    with db.read() as connection:
        assert connection.scalar(select(schema.instances.c.look)) == 2


@pytest.mark.parametrize(
    ("count", "allowed", "kind", "tries"),
    [(3, 2, "raised", 3), (9, 2, "final", 5), (3, 2, "overdue", 2), (3, 1, "raised", 1)],
)
def test_spare_attempts_come_to_an_end(db, count, allowed, kind, tries):
    workers = [Process("worker", 1, "q") for _ in range(count)]
    for each in workers:
        report_alive(db, each)
    study = submit(db, algorithms="a", runs=1, attempts=allowed)
    (run,) = waiting(db, study)
    for worker in workers[:tries]:
        fail_on(db, worker, run.id, kind, spare=True)
    assert counts(db, study) == {"failed": 1}


def test_two_sick_workers_beside_a_busy_one(tmp_path):
    """The sound one has no slot for a second attempt until the two have had them all."""
    study = write_study(tmp_path, runs=10)
    with closing(Cluster(tmp_path, pause=0)) as cluster:
        cluster.lab.upgrade()
        cluster.add_scheduler()
        cluster.add_worker()
        with held(cluster.calls, after=0):
            cluster.lab.submit(
                write_study(tmp_path, name="long", runs=1, seed=2, algorithms="spea2")
            )
            wait_until(lambda: calls(cluster.calls))
            for _ in range(2):
                cluster.add_worker(TROUBLED_SICK=str(study), TROUBLED_LOG="")
            wait_until(lambda: len(cluster.lab.status("long").workers) == 3)
            cluster.lab.submit(study)
            spared = "SELECT 1 FROM runs WHERE errors = 2 AND state <> 'failed'"
            cluster.wait_for(lambda s: s.state == "finished" or cluster.sql(spared), "attempts")
            assert cluster.lab.status("trial").state != "finished"
        assert cluster.finish().runs.done == 20


def test_a_sick_worker_beside_two_sound_ones(tmp_path):
    study = write_study(tmp_path, runs=30)
    with closing(Cluster(tmp_path, pause=0.01)) as cluster:
        cluster.lab.upgrade()
        cluster.add_scheduler()
        sick = cluster.add_worker(TROUBLED_SICK=str(study), TROUBLED_LOG="")
        cluster.add_worker()
        cluster.add_worker()
        wait_until(lambda: cluster.sql("SELECT count(*) FROM processes WHERE slots = 1") == [(3,)])
        with held(cluster.calls, after=100):
            cluster.lab.submit(study)
            name = f"{sick.pid}@{socket.gethostname()}"
            wait_until(lambda: cluster.log.read_text().count(" failed: ") >= 5, "its failures")
        status = cluster.wait_for(lambda s: s.state == "finished" and s.notes, "the note")
        assert (status.runs.done, status.runs.failed) == (60, 0)
        (note,) = status.notes
        assert note.startswith(f"worker {name} fails runs that other workers finish, and rests")
        assert cluster.command("export", "trial").stdout == undisturbed_export(study, tmp_path)
        wait_until(lambda: "trial is finished: 60 of 60 runs done" in cluster.log.read_text())
        log = cluster.log.read_text()
    assert f"worker {name} rests for 60 s" in log
    assert "the licence server" in log and "\x1b" not in log
