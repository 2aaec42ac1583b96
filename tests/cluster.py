"""A real cluster in plain processes, and the faults that it must survive."""

import os
import signal
import time
from contextlib import suppress

import psutil
import psycopg

import paretolab as pl
from paretolab.core.errors import OutageError
from paretolab.workers.celery import Broker
from tests.campaigns import PLUGIN
from tests.commands import paretolab, started
from tests.servers import Postgres, Redis, wait_until

LEASE = 3


class Cluster:
    def __init__(self, folder, pause=0.04, durable=False, connections=100):
        self.folder = folder
        self.postgres, self.redis = Postgres(durable, connections), Redis()
        self.db_url = self.postgres.new_database()
        self.log, self.calls = folder / "services.log", folder / "calls.log"
        self.environment = os.environ | {
            "PARETOLAB_DB": self.db_url,
            "PARETOLAB_BROKER": self.redis.url,
            "TROUBLED_PAUSE": str(pause),
            "TROUBLED_LOG": str(self.calls),
        }
        self.lab = pl.Lab(self.db_url, self.redis.url)
        self.workers, self.schedulers, self._all = [], [], []

    def close(self):
        for process in self._all:
            process.kill()
            process.wait()
        self.lab.close()
        self.redis.close()
        self.postgres.close()

    def start(self, *arguments, **variables):
        environment = self.environment | variables
        self._all.append(started(*arguments, log=self.log, env=environment, cwd=self.folder))
        return self._all[-1]

    def add_worker(self, plugins=("--plugin", PLUGIN), **variables):
        self.workers.append(self.start("worker", "--jobs", 1, *plugins, **variables))
        return self.workers[-1]

    def add_scheduler(self):
        self.schedulers.append(self.start("scheduler", "--lease", LEASE))
        return self.schedulers[-1]

    def wait_for_services(self):
        """One that meets an outage while it starts would exit, and we have no supervisor."""
        for process in self.workers + self.schedulers:
            wait_until(lambda process=process: f" {process.pid}@" in self.log.read_text())

    def end(self, process, number=signal.SIGKILL):
        process.send_signal(number)
        for group in (self.workers, self.schedulers):
            if process in group:
                group.remove(process)
        return process.wait(60)

    def command(self, *arguments, **options):
        return paretolab(*arguments, env=self.environment, cwd=self.folder, **options)

    def sql(self, statement, *values):
        with psycopg.connect(self.db_url, autocommit=True) as connection:
            cursor = connection.execute(statement, values or None)
            return cursor.fetchall() if cursor.description else None

    def forget_results(self):
        self.sql("DELETE FROM studies; DELETE FROM scores; DELETE FROM results")
        self.calls.unlink(missing_ok=True)

    def wait_for(self, condition, what, name="trial"):
        """The first status that meets the condition."""

        def look():
            time.sleep(0.1)
            with suppress(OutageError):
                status = self.lab.status(name)
                return condition(status) and status

        try:
            return wait_until(look, what)
        except AssertionError as error:
            raise AssertionError(
                f"{error}\n{self.lab.status(name)}\n{self.log.read_text()}"
            ) from None

    def finish(self, name="trial"):
        return self.wait_for(lambda status: status.state == "finished", "the study's end", name)

    def busy_worker(self):
        """One that holds runs, unless the study has ended."""
        ours = {str(worker.pid): worker for worker in self.workers}

        def busy(status):
            pids = (each.name.split("@")[0] for each in status.workers if each.busy)
            return next((ours[pid] for pid in pids if pid in ours), None)

        status = self.wait_for(lambda s: busy(s) or s.state == "finished", "a busy worker")
        return busy(status) or self.workers[0]


def kill_a_child(cluster):
    for child in psutil.Process(cluster.busy_worker().pid).children():
        child.kill()


def kill_a_worker(cluster):
    worker = cluster.busy_worker()
    children = psutil.Process(worker.pid).children()
    cluster.end(worker)
    cluster.add_worker()
    wait_until(lambda: all(map(has_ended, children)), "its children to end")


def terminate_a_worker(cluster):
    assert cluster.end(cluster.busy_worker(), signal.SIGTERM) == 0
    cluster.add_worker()


def kill_the_scheduler(cluster):
    cluster.end(cluster.schedulers[0])
    cluster.add_scheduler()


def freeze_a_worker_past_its_lease(cluster):
    worker = psutil.Process(cluster.busy_worker().pid)
    family = [worker, *worker.children()]
    for process in family:
        process.suspend()
    held = (
        "SELECT 1 FROM runs JOIN processes ON holder = processes.id "
        "WHERE state = 'running' AND pid = %s"
    )
    wait_until(lambda: not cluster.sql(held, worker.pid), "its lease to end")
    for process in family:
        process.resume()


def kill_redis_and_start_it_empty(cluster):
    cluster.redis.kill()
    time.sleep(1)
    cluster.redis.start()


def crash_postgres(cluster):
    cluster.postgres.kill()
    time.sleep(LEASE + 1)
    cluster.postgres.start()


def deliver_messages_twice(cluster):
    """Every run is sent twice more, whether it is waiting, running or done."""
    broker = Broker(cluster.redis.url)
    ((queue,),) = cluster.sql("SELECT DISTINCT queue FROM processes WHERE queue IS NOT NULL")
    for (run_id,) in cluster.sql("SELECT id FROM runs ORDER BY number LIMIT 60"):
        for _ in range(2):
            broker.send(queue, f"again-{run_id}", [run_id], "a duplicate")
    broker.close()


def run_two_schedulers(cluster):
    second = cluster.add_scheduler()
    wait_until(lambda: cluster.sql("SELECT 1 FROM processes WHERE pid = %s", second.pid))


FAULTS = [
    kill_a_child,
    kill_a_worker,
    terminate_a_worker,
    kill_the_scheduler,
    freeze_a_worker_past_its_lease,
    kill_redis_and_start_it_empty,
    crash_postgres,
    deliver_messages_twice,
    run_two_schedulers,
]


def terminate(processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.terminate()


def family_of(process):
    parent = psutil.Process(process.pid)
    return [parent, *parent.children(recursive=True)]


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def undisturbed_export(study, folder, status=0):
    """From the local pool and SQLite, with no pauses."""
    db = folder / "undisturbed.db"
    paretolab("run", study, "--db", db, "--jobs", 1, status=status)
    return paretolab("export", study.stem, "--db", db).stdout
