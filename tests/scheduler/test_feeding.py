"""What the scheduler puts into a real Redis."""

from collections import Counter
from contextlib import closing
from functools import partial

import pytest

from paretolab.scheduler import feeding
from paretolab.scheduler.feeding import Feeder
from paretolab.storage import attempts, claims, studies
from paretolab.storage.database import Database, Lock
from paretolab.storage.locks import change_layout
from paretolab.storage.processes import Process, report_alive
from paretolab.workers.celery import Broker
from tests.storage.made_up import CODE, commit, counts, submit, waiting


@pytest.fixture
def db(postgres_url):
    with closing(Database(postgres_url)) as db:
        report_alive(db, Process("worker", slots=3, queue="q", code=CODE), busy=3)
        yield db


@pytest.fixture
def broker(redis_url):
    with closing(Broker(redis_url)) as broker:
        yield broker


@pytest.fixture
def feed(db, broker, monkeypatch):
    monkeypatch.setattr(feeding, "_LOOK_SECONDS", 0)
    return partial(Feeder(db, broker).feed, heard_within=3600)


@pytest.fixture
def take(broker):
    """Take the next message as a worker would: its description and its run ids."""

    def take(queue="q"):
        with broker.app.connection_for_read() as connection:
            message = connection.default_channel.basic_get(queue, no_ack=True)
            return message.headers["argsrepr"], message.decode()[0][0]

    return take


def timed(db, seconds, name="s", **keys):
    """A study whose first runs are done, so that the cost of the others is known."""
    study = submit(db, name, **{"runs": 2000} | keys)
    first = [run.id for run in waiting(db, study)[:2]]
    commit(db, claims.claim(db, first, "t", "w"), seconds=seconds)
    return study


@pytest.mark.parametrize(("seconds", "queued"), [(0.125, 96), (2, 6), (3600, 1)])
def test_redis_holds_four_seconds_of_work_however_large_the_study(db, feed, seconds, queued):
    study = timed(db, seconds)
    assert feed() > 0 == feed()
    assert counts(db, study)["queued"] == queued


def test_another_scheduler_finds_the_window_full(db, feed, broker):
    timed(db, 2)
    assert feed() == 2
    assert Feeder(db, broker).feed(heard_within=3600) == 0


def test_idle_slots_get_long_runs_faster_than_the_window_would_give_them(db, feed):
    report_alive(db, Process("worker", slots=800, queue="q", code=CODE))
    timed(db, 3600)
    assert feed() == 100


def test_what_redis_lost_is_sent_again(db, feed, redis_server, monkeypatch):
    study = submit(db, algorithms="a", runs=1)
    feed()
    redis_server.client.flushall()
    assert feed() == 0, "a worker may be about to claim them"
    monkeypatch.setattr(feeding, "_CLAIMED_WITHIN_SECONDS", 0)
    assert feed() == 1
    assert counts(db, study) == {"queued": 1}


@pytest.mark.parametrize(
    ("slots", "seconds", "together"), [(3, 0.125, 48), (3, 5, 1), (100, 20, 10), (100, 0.01, 1000)]
)
def test_a_message_holds_two_seconds_of_a_workers_work(db, feed, take, slots, seconds, together):
    report_alive(db, Process("worker", slots=slots, queue="sized", code=CODE))
    timed(db, seconds)
    feed()
    assert len(take("sized")[1]) == together


def test_a_run_that_lost_its_worker_travels_alone(db, feed, take):
    study = timed(db, 0.1)
    (job,) = claims.claim(db, [waiting(db, study)[0].id], "t", "w")
    attempts.fail(db, "t", job.run_id, "lost", "")
    feed()
    assert take() == ("s: a on p (2 objectives) run 2", [job.run_id])
    assert len(take()[1]) > 1


def test_a_new_study_takes_the_next_free_slot(db, feed, take):
    timed(db, 5, "long")
    assert feed() == 3
    submit(db, "short", seed=2)
    assert feed() == 1
    assert take()[0] == "short: a on p (2 objectives) run 1"


def served(db, feed, take, messages):
    """The studies of so many messages, each of which is done at once."""
    names = []
    for _ in range(messages):
        feed()
        description, run_ids = take()
        commit(db, claims.claim(db, run_ids, "t", "w"), seconds=5)
        names.append(description.split(":")[0])
    return names


def test_studies_share_the_workers_evenly_even_if_they_outnumber_the_window(db, feed, take):
    submit(db, "0", runs=1000)
    feed()
    for number in range(1, 11):
        submit(db, str(number), runs=100, seed=number + 1)
    turns = Counter(served(db, feed, take, 121)[11:])
    assert len(turns) == 11
    assert max(turns.values()) - min(turns.values()) <= 1


def test_a_higher_priority_goes_first_and_leaves_the_rest_to_the_lower(db, feed, take):
    for seed, (name, priority) in enumerate([("low", -1), ("plain", 0), ("high", 5)]):
        studies.set_priority(db, submit(db, name, runs=2, seed=seed), priority)
    assert served(db, feed, take, 12) == ["high"] * 4 + ["plain"] * 4 + ["low"] * 4


def test_a_run_that_two_studies_share_is_sent_once(db, feed, take):
    report_alive(db, Process("worker", slots=1000, queue="q", code=CODE))
    first, second = submit(db, "first"), submit(db, "second")
    feed()
    assert sum(counts(db, study).get("queued", 0) for study in (first, second)) == 6


def test_a_study_that_is_being_changed_holds_up_no_other(db, postgres_url, feed, take):
    changed, _ = submit(db, "changed"), submit(db, "other", seed=2)
    with closing(Database(postgres_url)) as own, own.write(alone=Lock.LAYOUT) as connection:
        change_layout(connection, changed.id)
        assert served(db, feed, take, 6) == ["other"] * 6


def test_a_queue_gets_only_runs_that_its_workers_can_do(db, feed, take):
    report_alive(db, Process("worker", slots=20, queue="old", code=CODE | {"algorithm a": "0"}))
    submit(db, runs=100)
    feed()
    assert all(take("old")[0].startswith("s: b on p (2 objectives) run") for _ in range(2))
