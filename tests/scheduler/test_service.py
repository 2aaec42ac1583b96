"""The scheduler's chores."""

from contextlib import closing

import pytest
from sqlalchemy import text

from paretolab.core.errors import OutageError, ServiceError
from paretolab.scheduler.service import Scheduler
from paretolab.storage.database import Database, Lock
from paretolab.storage.processes import Process, report_alive
from paretolab.storage.statistics import stale_cells
from paretolab.workers.celery import Broker
from tests.servers import wait_until
from tests.storage.made_up import CODE, submit


@pytest.fixture
def damaged(postgres_url):
    """A database with a study and a worker, in which statistics cannot be refreshed."""
    with closing(Database(postgres_url)) as db:
        study = submit(db)
        report_alive(db, Process("worker", 1, "q", CODE))
        with db.write() as connection:
            connection.exec_driver_sql("DROP TABLE marks")
        yield db, study


@pytest.fixture
def broker(redis_url):
    with closing(Broker(redis_url)) as opened:
        yield opened


def test_chores_that_raise_do_not_stop_the_feeding(damaged, broker, monkeypatch, caplog):
    monkeypatch.setattr("paretolab.scheduler.service.renew_counted_pools", lambda *_, **__: 1 / 0)
    scheduler = Scheduler(damaged[0], broker, 600)
    with scheduler.upkeep_aside(ServiceError):
        wait_until(lambda: "cannot renew pooled fronts: ZeroDivisionError" in caplog.text)
        wait_until(lambda: "cannot refresh statistics" in caplog.text)
        scheduler.tick(ServiceError)
    assert broker.waiting("q") > 0


@pytest.mark.parametrize("with_broker", [False, True])
def test_a_command_that_waits_is_told_of_a_lasting_fault(damaged, broker, with_broker):
    db, study = damaged
    scheduler = Scheduler(db, broker if with_broker else None, 600, study.id)
    with pytest.raises(ServiceError, match="marks"), scheduler.upkeep_aside(OutageError):
        wait_until(lambda: scheduler.tick(OutageError) is None)


def test_statistics_that_wait_for_a_lock_delay_neither_feeding_nor_the_end(postgres_url, broker):
    def read(query):
        with db.read() as connection:
            return query(connection)

    def waits(connection):
        return connection.scalar(text("SELECT count(*) FROM pg_locks WHERE NOT granted"))

    with closing(Database(postgres_url)) as db, closing(Database(postgres_url)) as other:
        submit(db)
        report_alive(db, Process("worker", 1, "q", CODE))
        scheduler = Scheduler(db, broker, 600)
        with other.write(alone=Lock.STATISTICS) as holder:
            holder.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = 0")
            with scheduler.upkeep_aside(ServiceError):
                wait_until(lambda: read(waits))
                scheduler.tick(ServiceError)
            assert broker.waiting("q") > 0
            assert read(stale_cells)
        wait_until(lambda: not read(stale_cells))


def test_the_end_of_an_outage_is_logged_once(postgres_url, broker, redis_server, caplog):
    def ticks_until(words):
        wait_until(lambda: scheduler.tick(ServiceError) and words in caplog.text)

    with closing(Database(postgres_url)) as db:
        submit(db)
        report_alive(db, Process("worker", 1, "q", CODE))
        scheduler = Scheduler(db, broker, 600)
        redis_server.kill()
        ticks_until("trying again")
        assert "working again" not in caplog.text
        redis_server.start()
        ticks_until("working again")
        scheduler.log_outage.end()
    assert caplog.text.count("working again") == 1
