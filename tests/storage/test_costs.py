"""What a claim, a commit and a beat ask of the database does not grow with their runs."""

from contextlib import closing, contextmanager
from dataclasses import replace

import numpy as np
import pytest
from sqlalchemy import event

from paretolab.core.population import pack
from paretolab.storage import claims, processes
from paretolab.storage.database import Database, Lock
from paretolab.storage.jobs import JobReader
from paretolab.storage.locks import change_layout
from paretolab.storage.submission import save_study
from tests.storage.made_up import claim_all, commit, counts, record, submit, waiting


@pytest.fixture
def db(postgres_url):
    with closing(Database(postgres_url)) as db:
        yield db


@contextmanager
def statements(db):
    """Each that the server gets; those of an `executemany` count singly."""
    seen = []

    def note(_, __, statement, parameters, ___, ____):
        seen.extend([statement] * (len(parameters) if isinstance(parameters, list) else 1))

    event.listen(db._engine, "before_cursor_execute", note)
    yield seen
    event.remove(db._engine, "before_cursor_execute", note)


def test_a_hundred_runs_take_as_many_statements_as_two(db):
    run_ids, totals = [run.id for run in waiting(db, submit(db, runs=51))], []
    for some in (run_ids[:2], run_ids[2:]):
        with statements(db) as seen:
            assert commit(db, claims.claim(db, some, "t", "worker")) == len(some)
        totals.append(len(seen))
    assert totals[0] == totals[1]


def test_a_beat_writes_one_row_however_many_runs_are_held(db):
    study, worker = submit(db, runs=100), processes.Process("worker", 200, "q", id="worker")
    processes.report_alive(db, worker)
    claim_all(db, study)
    with statements(db) as seen:
        processes.report_alive(db, worker, 200, None, [study.id])
    (write,) = seen
    assert write.startswith("UPDATE processes") and "WHERE processes.id =" in write


def test_specifications_and_fronts_are_read_once_and_again_only_if_they_change(db):
    def store(point):
        study = record(runs=10)
        needing = [replace(each, needs_front=True) for each in study.instances[0].measures]
        front = pack({"f": np.array([point])})
        row = replace(study.instances[0], measures=needing, front=front)
        save_study(db, replace(study, instances=[row]))
        return front

    def claimed_fronts():
        run_ids = [run.id for run in waiting(db, stored)[:2]]
        with statements(db) as seen:
            jobs = claims.claim(db, run_ids, "t", "worker", reader)
        reads = sum(each.startswith("SELECT") for each in seen)
        return {job.wanted[0].front for job in jobs}, reads > 0

    stored, reader = submit(db), JobReader()
    front = store([0.0, 1.0])
    assert [claimed_fronts(), claimed_fronts()] == [({front}, True), ({front}, False)]
    front = store([1.0, 0.0])
    assert claimed_fronts() == ({front}, True)


def test_a_run_gets_its_own_problem_if_the_rows_swap_labels_during_its_claim(db, postgres_url):
    def labelled(labels):
        rows = [record(algorithms=each, runs=1).instances[0] for each in "ab"]
        rows = [
            replace(row, label=label, facts=replace(row.facts, specification={"name": name}))
            for row, label, name in zip(rows, labels, "ab", strict=True)
        ]
        return replace(record(), instances=rows)

    def swap(_, __, statement, *___):
        if "FROM measures" in statement and not swapped:
            with closing(Database(postgres_url)) as other:
                swapped.append(save_study(other, labelled("yx")))

    study, swapped = submit(db), []
    save_study(db, labelled("xy"))
    event.listen(db._engine, "before_cursor_execute", swap)
    found = [(job.specification["algorithm"], job.problem) for job in claim_all(db, study)]
    assert swapped and found == [({"name": each}, {"name": each}) for each in "ab"]


def test_a_study_that_is_being_changed_puts_off_only_its_own_commits(db, postgres_url):
    changed, other = submit(db, "changed"), submit(db, "other", seed=2)
    with closing(Database(postgres_url)) as own, own.write(alone=Lock.LAYOUT) as connection:
        change_layout(connection, changed.id)
        jobs = claim_all(db, changed) + claim_all(db, other)
        assert commit(db, jobs) == 6
    assert (counts(db, changed), counts(db, other)) == ({"running": 6}, {"done": 6})
    assert commit(db, jobs) == 6
    assert counts(db, changed) == {"done": 6}
