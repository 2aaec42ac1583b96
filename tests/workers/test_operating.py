"""What an operator sees of a cluster: its log, its tasks, and workers that leave."""

import signal
import socket
import subprocess
import threading
from contextlib import closing

import psycopg
import pytest

from paretolab.workers.celery import Broker
from tests.campaigns import PLUGIN, calls, held, write_study
from tests.cluster import Cluster, undisturbed_export
from tests.commands import paretolab
from tests.servers import wait_until


@pytest.fixture
def cluster(tmp_path):
    with closing(Cluster(tmp_path, pause=0)) as cluster:
        cluster.lab.upgrade()
        cluster.add_scheduler()
        yield cluster


def logged(cluster, line):
    wait_until(lambda: line in cluster.log.read_text(), repr(line))


def test_the_log_tells_of_workers_studies_failures_and_outages(cluster, tmp_path):
    first = cluster.add_worker()
    name = f"{first.pid}@{socket.gethostname()}"
    logged(cluster, f"worker {name} has joined")
    problems = [{"name": "troubled", "sweep": {"trouble": ["none", "kill", "raise"]}}]
    keys = {"algorithms": ["nsga2"], "runs": 1, "lost_attempts": 2}
    with held(cluster.calls, after=0):
        cluster.lab.submit(write_study(tmp_path, problems, **keys))
        wait_until(lambda: calls(cluster.calls))
        logged(cluster, "study trial is active")
        cluster.end(first)
        logged(cluster, f"worker {name} is silent; took back its 1 run")
    second = cluster.add_worker()
    logged(cluster, "a computing process was killed by signal 9")
    logged(cluster, "run 1 of nsga2 on troubled failed: all 60 evaluations")
    logged(cluster, "study trial is finished: 1 of 3 runs done, 2 failed")

    cluster.lab.retry("trial")
    wait_until(lambda: cluster.log.read_text().count("study trial is finished") == 2, "the retry")
    cluster.lab.delete("trial")
    logged(cluster, "study trial was deleted")

    cluster.postgres.kill()
    logged(cluster, "trying again until it works")
    cluster.postgres.start()
    logged(cluster, "working again after")
    assert cluster.end(second, signal.SIGTERM) == 0
    logged(cluster, f"worker {second.pid}@{socket.gethostname()} has left")
    assert "Traceback" not in cluster.log.read_text()


def test_a_worker_that_outlives_its_database_mixes_nothing_into_the_next(cluster, tmp_path):
    """The new database gives the old ids to other cells."""
    cluster.add_worker()
    cluster.lab.submit(write_study(tmp_path, algorithms=["nsga2"], runs=2))
    cluster.finish()
    name = cluster.db_url.rpartition("/")[2]
    with psycopg.connect(cluster.postgres.url("postgres"), autocommit=True) as connection:
        connection.execute(f"DROP DATABASE {name} WITH (FORCE)")
        connection.execute(f"CREATE DATABASE {name}")
    study = write_study(tmp_path, algorithms=["nsga3"], runs=2)
    cluster.command("submit", study)
    cluster.finish()
    assert cluster.command("export", "trial").stdout == undisturbed_export(study, tmp_path)


def test_a_task_fails_for_flower_if_one_of_its_runs_does(cluster, tmp_path):
    events, listening = [], threading.Event()
    with closing(Broker(cluster.redis.url)) as broker, broker.app.connection_for_read() as line:
        receiver = broker.app.events.Receiver(line, handlers={"*": events.append})
        receiver.on_consume_ready = lambda *_, **__: listening.set()
        listener = threading.Thread(target=receiver.capture, kwargs={"wakeup": False})
        listener.start()
        try:
            assert listening.wait(120)
            cluster.add_worker()
            problems = [{"name": "troubled", "sweep": {"trouble": ["none", "raise"]}}]
            cluster.lab.submit(write_study(tmp_path, problems, algorithms=["nsga2"], runs=1))
            ends = ("task-succeeded", "task-failed")
            wait_until(lambda: set(ends) <= {each["type"] for each in events}, "both tasks' ends")
        finally:
            receiver.should_stop = True
            listener.join()
    names = {each["uuid"]: each["args"] for each in events if each["type"] == "task-received"}
    (failed,) = (each for each in events if each["type"] == "task-failed")
    assert "trouble=raise" in names[failed["uuid"]]
    assert "run 1 of nsga2 on troubled failed" in failed["exception"]


def test_a_worker_exits_when_idle_but_not_during_a_longer_run(cluster, tmp_path):
    cluster.lab.submit(write_study(tmp_path, algorithms=["nsga2"], runs=1))
    with held(cluster.calls, after=0):
        worker = cluster.start("worker", "-j", 1, "--plugin", PLUGIN, "--exit-when-idle", 8)
        wait_until(lambda: calls(cluster.calls))
        with pytest.raises(subprocess.TimeoutExpired):
            worker.wait(10)
    assert worker.wait(120) == 0
    status = cluster.lab.status("trial")
    assert (status.state, status.workers) == ("finished", [])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["worker", "--exit-when-idle", "0"], "above 0"),
        (["worker", "--exit-when-idle", "nan"], "above 0"),
        (["submit", "first-look", "--priority", 10**10], "priority: should be a whole number"),
    ],
)
def test_a_wrong_number_is_refused(postgres_url, redis_url, arguments, cause):
    places = "--db", postgres_url, "--broker", redis_url
    assert cause in paretolab(*arguments, *places, status=2).stderr
