"""What storage promises, on SQLite and PostgreSQL alike."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from sqlalchemy import select

from paretolab.core.errors import InputError
from paretolab.core.job import Checkpoint
from paretolab.storage import attempts, claims, processes, progress, schema, studies
from paretolab.storage.database import Database
from paretolab.storage.provenance import find_run, read_effort
from tests.analysis import invented
from tests.storage.made_up import claim_all, commit, counts, submit, waiting


def rows(db, table):
    with db.read() as connection:
        return connection.execute(select(table)).all()


def failures(db, study):
    with db.read() as connection:
        return progress.failures(connection, study.id, 100)


def fail_first(db, study, count, kind="final"):
    """Fail the next runs of the column "a"."""
    for run in [run for run in waiting(db, study) if run.algorithm == "a"][:count]:
        claims.claim(db, [run.id], "t", "worker")
        attempts.fail(db, "t", run.id, kind, "torn")


def expire(db):
    time.sleep(0.01)
    return processes.take_back_orphans(db, 0.001)


def test_runs_wait_in_an_order_that_fills_all_cells_evenly(db):
    order = [(run.algorithm, run.number) for run in waiting(db, submit(db, runs=2))]
    assert order == [("a", 1), ("b", 1), ("a", 2), ("b", 2)]


def test_submitting_again_changes_nothing(db):
    study = submit(db)
    commit(db, claim_all(db, study)[:2])
    before = rows(db, schema.runs)
    submit(db)
    assert rows(db, schema.runs) == before


def test_competitors_claim_each_run_exactly_once(db, db_url):
    run_ids = [run.id for run in waiting(db, submit(db, runs=30))]

    def compete(token):
        with closing(Database(db_url)) as own:
            return [job.run_id for each in run_ids for job in claims.claim(own, [each], token, "w")]

    with ThreadPoolExecutor(4) as threads:
        won = [run_id for ids in threads.map(compete, "wxyz") for run_id in ids]
    assert sorted(won) == sorted(run_ids)


def test_a_claim_and_a_commit_can_be_repeated_when_their_answers_were_lost(db):
    study = submit(db)
    jobs = claim_all(db, study)
    assert claims.claim(db, [job.run_id for job in jobs], "t", "worker") == jobs
    assert (commit(db, jobs), commit(db, jobs, value=9)) == (6, 0)
    assert [score.value for score in rows(db, schema.scores)] == [0.5] * 6
    assert claims.claim(db, [job.run_id for job in jobs], "t", "worker") == []


def test_a_late_writer_changes_nothing(db):
    study = submit(db, algorithms="a", runs=1)
    (job,) = claim_all(db, study, "late")
    assert expire(db) == 1
    claims.claim(db, [job.run_id], "fresh", "another")
    assert claims.held_runs(db, "worker") == {}
    claims.save_checkpoints(db, "late", {job.run_id: Checkpoint(b"x", 1)})
    attempts.fail(db, "late", job.run_id, "final", "too late")
    claims.release(db, "late", [job.run_id])
    assert commit(db, [job], "late") == 0
    assert counts(db, study) == {"running": 1}
    assert rows(db, schema.checkpoints) == rows(db, schema.results) == []


def test_a_renewed_lease_does_not_expire(db):
    study = submit(db)
    first, second, *_ = waiting(db, study)
    silent, alive = (processes.Process("worker", 1, "q", host=host) for host in "ab")
    for process, run in ((silent, first), (alive, second)):
        processes.report_alive(db, process)
        claims.claim(db, [run.id], process.id, process.id)
    with db.write() as connection:
        connection.execute(schema.runs.update().values(renewed_at=schema.runs.c.renewed_at - 600))
        connection.execute(schema.processes.update().values(seen_at=db.now - 600))
    assert not processes.report_alive(db, alive).lapsed
    with db.write() as connection:
        assert processes.expire_leases(db, connection, 300) == [(silent.name, 1)]
    assert processes.take_back_orphans(db, 300) == 0
    assert processes.report_alive(db, silent).lapsed
    assert [claims.held_runs(db, each.id) for each in (silent, alive)] == [{}, {second.id: True}]
    assert [(row.host, row.kind) for row in rows(db, schema.failed_attempts)] == [("a", "lost")]


def test_losses_and_errors_have_limits_of_their_own(db):
    study = submit(db, algorithms="a", runs=1, attempts=2, lost_attempts=3)
    for setback in ("lost", "raised", "lost"):
        attempts.fail(db, "t", claim_all(db, study)[0].run_id, setback, "why")
        assert counts(db, study) == {"pending": 1}
    attempts.fail(db, "t", claim_all(db, study)[0].run_id, "raised", "nul \x00 and \udc80")
    assert [(f.attempts, f.error) for f in failures(db, study)] == [(4, r"nul \x00 and \udc80")]
    assert rows(db, schema.scores) == []

    assert studies.retry_failed(db, study) == 1
    for _ in range(3):
        claim_all(db, study)
        expire(db)
    assert counts(db, study) == {"failed": 1}


def test_handing_back_costs_no_attempt(db):
    study = submit(db, lost_attempts=1)
    claims.release(db, "t", [job.run_id for job in claim_all(db, study)])
    assert counts(db, study) == {"pending": 6}


def test_a_checkpoint_reaches_the_next_worker_and_forgives_losses(db):
    study = submit(db, algorithms="a", runs=1, lost_attempts=2)
    saved = None
    for number in range(4):
        (job,) = claim_all(db, study)
        assert job.checkpoint == saved
        saved = Checkpoint(bytes([number]), number + 0.5)
        claims.save_checkpoints(db, "t", {job.run_id: saved})
        expire(db)
    commit(db, claim_all(db, study))
    assert rows(db, schema.checkpoints) == []


def test_an_extended_study_needs_only_its_new_runs(db):
    commit(db, claim_all(db, submit(db, runs=2)))
    new = waiting(db, submit(db, algorithms="cab", runs=3))
    assert {(run.algorithm, run.number) for run in new} == {
        *(("c", number) for number in (1, 2, 3)),
        ("a", 3),
        ("b", 3),
    }


def test_new_labels_cost_no_checkpoint_and_no_run_under_way(db):
    first, *others = claim_all(db, submit(db))
    claims.save_checkpoints(db, "t", {first.run_id: Checkpoint(b"x", 1)})
    study = submit(db, algorithms="ba", suffix=" renamed")
    assert commit(db, others) == 5
    claims.release(db, "t", [first.run_id])
    assert [(run.algorithm, run.problem) for run in waiting(db, study)] == [
        ("a renamed", "p renamed")
    ]
    assert claim_all(db, study)[0].checkpoint == Checkpoint(b"x", 1)


def test_cancelling_leaves_no_checkpoint(db):
    study = submit(db)
    first, second, *_ = claim_all(db, study)
    claims.save_checkpoints(db, "t", {first.run_id: Checkpoint(b"x", 1)})
    studies.set_state(db, study, "cancelled")
    claims.save_checkpoints(db, "t", {second.run_id: Checkpoint(b"x", 1)})
    assert rows(db, schema.checkpoints) == []


def test_shrinking_a_study_loses_no_result(db):
    commit(db, claim_all(db, submit(db)))
    assert counts(db, submit(db, algorithms="a", runs=1)) == {"done": 1}
    assert counts(db, submit(db, seed=2)) == {"pending": 6}
    assert counts(db, submit(db)) == {"done": 6}


def test_studies_share_equal_runs(db):
    first, second = submit(db, "first"), submit(db, "second", "bc")
    jobs = claim_all(db, first)
    assert {run.algorithm for run in waiting(db, second)} == {"c"}
    commit(db, jobs)
    shared = [job for job in claim_all(db, second) if job.stored]
    assert [(job.stored.data, job.wanted) for job in shared] == [(b"\x00\xff", [])] * 3


def test_of_two_results_for_one_run_the_first_stands_with_its_own_scores(db):
    first, second = submit(db, "first"), submit(db, "second", indicators=("hv", "igd"))
    ids = [[run.id for run in waiting(db, study)] for study in (first, second)]
    early, late = (claims.claim(db, each, "t", "worker") for each in ids)
    commit(db, early)
    commit(db, late, value=9)
    assert {score.value for score in rows(db, schema.scores)} == {0.5}
    assert all(job.stored for job in claim_all(db, second))


def test_a_new_indicator_reopens_runs_for_scoring_only(db):
    jobs = claim_all(db, submit(db))
    commit(db, jobs[:3])
    study = submit(db, indicators=("hv", "igd"))
    commit(db, jobs[3:])
    again = claim_all(db, study)
    assert [[each.specification for each in job.wanted] for job in again] == [[{"name": "igd"}]] * 6
    assert all(job.stored for job in again)
    commit(db, again)
    assert counts(db, study) == {"done": 6}


@pytest.mark.parametrize("state", ["paused", "cancelled"])
def test_a_stopped_study_gives_no_runs_and_wants_back_those_under_way(db, state):
    study = submit(db)
    first, second, *_ = waiting(db, study)
    claims.claim(db, [first.id], "t", "w")
    studies.set_state(db, study, state)
    assert claims.held_runs(db, "w") == {first.id: False}
    assert claims.claim(db, [second.id], "u", "w") == []
    studies.set_state(db, study, "active")
    assert claims.claim(db, [second.id], "u", "w") != []


@pytest.mark.parametrize("value", [0.1 + 0.2, 5e-324, 1.7976931348623157e308, None])
def test_numbers_come_back_whole(db, value):
    commit(db, claim_all(db, submit(db, algorithms="a", runs=1)), value=value)
    assert rows(db, schema.scores)[0].value == value
    run = find_run(db, str(2**63 - 1))
    assert (run.seed, run.data, run.environment) == (2**63 - 1, b"\x00\xff", {"host": "here"})
    assert find_run(db, run.key) == run


def test_a_transaction_that_raises_leaves_nothing(db):
    submit(db)
    with pytest.raises(ZeroDivisionError), db.write() as connection:
        assert connection.execute(schema.runs.delete()).rowcount / 0
    assert len(rows(db, schema.runs)) == 6


def test_a_name_stays_text(db):
    name = "a'; DROP TABLE runs; -- 50% :x 种群"
    assert counts(db, submit(db, name)) == {"pending": 6}
    with pytest.raises(InputError, match="did you mean"):
        studies.find_study(db, name[:-1])


def test_shared_runs_count_once_and_other_studies_not_at_all(db):
    """Each invented run takes 0.1 s."""
    ids = []
    for name, columns, runs in (("a", "AB", 2), ("b", "B", 3), ("other", "BC", 5)):
        study = invented.submit(db, [invented.instance("p", columns, runs)], name)
        invented.fill(db, study, {"p": {label: [0.5] * runs for label in columns}})
        ids.append(study.id)
    with db.read() as connection:
        (effort,) = read_effort(connection, ids[:2])
    assert (effort.environment, effort.runs) == ({"host": "here"}, 2 + 3)
    assert effort.seconds == pytest.approx(0.5)


def test_a_cell_whose_first_runs_fail_is_given_up_until_retry(db):
    study = submit(db, runs=10)
    fail_first(db, study, 2)
    assert counts(db, study) == {"failed": 2, "pending": 18}
    fail_first(db, study, 1)
    assert counts(db, study) == {"failed": 10, "pending": 10}
    assert [each.attempts for each in failures(db, study)] == [1] * 3 + [0] * 7

    # Its other seeds may be sound, so the same three failures must not stop them again.
    assert studies.retry_failed(db, study) == 10
    fail_first(db, study, 3)
    commit(db, claim_all(db, study))
    assert counts(db, study) == {"failed": 3, "done": 17}


def test_a_cell_goes_on_if_it_has_a_result_or_was_only_too_slow(db):
    slow = submit(db, "slow", "a", runs=5)
    fail_first(db, slow, 3, "overdue")
    assert counts(db, slow) == {"failed": 3, "pending": 2}

    partly = submit(db, "partly", "a", runs=5, seed=2)
    commit(db, claims.claim(db, [waiting(db, partly)[-1].id], "t", "worker"))
    fail_first(db, partly, 3)
    assert counts(db, partly) == {"failed": 3, "pending": 1, "done": 1}
