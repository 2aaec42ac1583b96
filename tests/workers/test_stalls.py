"""A database that keeps everyone waiting must cost no run."""

import os
import time
from contextlib import closing

from sqlalchemy import select

from paretolab.scheduler.status import study_status
from paretolab.storage import schema
from paretolab.storage.database import Database
from paretolab.storage.locks import change_layout
from paretolab.storage.processes import Process, report_alive
from tests.campaigns import calls, write_study
from tests.commands import started
from tests.servers import wait_until
from tests.storage.made_up import CODE, submit


def slow_run(study, db_url, log, *options):
    environment = os.environ | {"TROUBLED_PAUSE": "0.05", "TROUBLED_LOG": str(log)}
    output = log.with_name("output.log")
    return started("run", study, "--db", db_url, *options, log=output, env=environment)


def test_waiting_for_the_database_does_not_count_towards_the_time_limit(tmp_path):
    sizes = {"runs": 1, "generations": 30, "checkpoint_seconds": 0.1, "time_limit": 6}
    log, path = tmp_path / "calls.log", tmp_path / "lab.db"
    process = slow_run(write_study(tmp_path, algorithms=["nsga2"], **sizes), path, log, "-j", 1)
    wait_until(lambda: len(calls(log)) > 5)
    with closing(Database(path)) as db, db.write():
        time.sleep(7)
    assert process.wait(120) == 0
    assert len(calls(log)) == 30


def test_leases_are_renewed_while_a_large_study_is_submitted(postgres_url, tmp_path):
    log = tmp_path / "calls.log"
    study = write_study(tmp_path, algorithms=["nsga2"], runs=3, generations=40)
    process = slow_run(study, postgres_url, log, "--jobs", 3)
    wait_until(lambda: len({pid for pid, _, _ in calls(log)}) == 3)
    with closing(Database(postgres_url)) as db, db.write() as connection:
        change_layout(connection, connection.scalar(select(schema.studies.c.id)))
        wait_until(lambda: len(calls(log)) == 120, "all runs to wait for their commits")
        since = connection.scalar(select(db.now)) + 1
        renewed = schema.processes.select().where(schema.processes.c.seen_at > since)
        wait_until(lambda: connection.execute(renewed).first(), "a renewal", seconds=30)
        assert connection.execute(schema.results.select()).all() == []
    assert process.wait(120) == 0


def test_status_says_why_nothing_moves(db):
    study = submit(db)
    assert "no worker is running" in study_status(db, study).notes[0]
    report_alive(db, Process("worker", 1, "q", CODE))
    assert "no scheduler is running" in study_status(db, study).notes[0]
    report_alive(db, Process("scheduler"))
    assert study_status(db, study).notes == []
    with db.write() as connection:
        connection.execute(schema.studies.update().values(resumed_at=db.now - 60))
    assert "the same broker" in study_status(db, study).notes[0]
