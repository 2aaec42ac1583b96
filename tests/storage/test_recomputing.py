"""Which results `retry` drops, and what it does to work that is under way."""

from dataclasses import replace

import pytest
from sqlalchemy import insert, select, update

from paretolab.core.errors import InputError
from paretolab.storage import pools, processes
from paretolab.storage.recomputing import failed_evaluations, recompute
from paretolab.storage.schema import failed_attempts, instances, results, run_facts, runs, scores
from paretolab.storage.studies import NOT_STARTED
from tests.storage.made_up import claim_all, commit, counts, submit


def rows(db, query):
    with db.read() as connection:
        return connection.execute(query).all()


def numbers(db, table):
    return sorted(number for (number,) in rows(db, select(table.c.number).distinct()))


@pytest.fixture
def study(db):
    """Runs 1 and 2 are from the host `bad`, and runs 2 and 3 have failed evaluations."""
    study = submit(db, algorithms="a", runs=4)
    commit(db, claim_all(db, study))
    bad, changed = processes.environment_id(db, {"host": "bad"}), update(results)
    with db.write() as connection:
        connection.execute(changed.where(results.c.number <= 2).values(environment_id=bad))
        failing = changed.where(results.c.number.in_([2, 3]))
        connection.execute(failing.values(failed_evaluations=results.c.number, evaluations=10))
        facts = select(results.c.cell_id, results.c.number, results.c.number)
        connection.execute(insert(run_facts).from_select(["cell_id", "number", "facts"], facts))
    return study


@pytest.mark.parametrize(
    ("with_failed_evaluations", "host", "kept"),
    [(True, None, [1, 4]), (False, "bad", [3, 4]), (True, "bad", [1, 3, 4])],
)
def test_the_conditions_choose_the_results(db, study, with_failed_evaluations, host, kept):
    submit(db, "shorter", algorithms="a", runs=2)
    submit(db, "unconcerned", algorithms="b")
    assert recompute(db, study, with_failed_evaluations, host) == (4 - len(kept), ["shorter"])
    assert numbers(db, results) == numbers(db, scores) == numbers(db, run_facts) == kept
    assert counts(db, study) == {"done": len(kept), "pending": 4 - len(kept)}


def test_results_beyond_the_study_stay(db, study):
    assert recompute(db, submit(db, "shorter", algorithms="a", runs=2), True, None) == (1, ["s"])
    assert numbers(db, results) == [1, 3, 4]


def test_failed_evaluations_are_counted_by_host(db, study):
    limited = replace(study, options=replace(study.options, max_failed_share=0.2))
    with db.read() as connection:
        assert failed_evaluations(connection, study) == ({"bad": 1, "here": 1}, 5, 20, 0)
        assert failed_evaluations(connection, limited).above_limit == 1


def test_an_unknown_host_is_refused(db, study):
    with pytest.raises(InputError, match="host: no worker has run on 'bda'; did you mean 'bad'"):
        recompute(db, study, False, "bda")


def test_a_host_chooses_the_failed_runs_too(db):
    study = submit(db, runs=2)
    ids = [each for (each,) in rows(db, select(runs.c.id).order_by(*runs.c["entry_id", "number"]))]
    with db.write() as connection:
        connection.execute(update(runs).values(state="failed", error=NOT_STARTED))
        for run_id, host in ((ids[0], "bad"), (ids[2], "good")):
            connection.execute(update(runs).where(runs.c.id == run_id).values(error="it broke"))
            attempt = {"run_id": run_id, "worker": "w", "host": host, "kind": "raised"}
            connection.execute(insert(failed_attempts).values(ended_at=0, **attempt))
    assert recompute(db, study, False, "bad") == (2, [])
    assert sorted(rows(db, select(runs.c.id).where(runs.c.state == "pending"))) == [
        (each,) for each in sorted(ids[:2])
    ]


def test_scores_of_a_dropped_result_are_not_committed(db, study):
    other = submit(db, "other", algorithms="a", runs=4, indicators=["igd"])
    scoring = claim_all(db, other)
    recompute(db, study, True, None)
    commit(db, scoring)
    assert numbers(db, scores) == [1, 4]
    assert counts(db, other) == {"done": 2, "pending": 2}


def test_a_front_that_was_pooled_from_dropped_results_is_not_saved(db, study):
    with db.write() as connection:
        connection.execute(update(instances).values(pooled=True))
        (pool,) = pools.stale_pools(connection)
    recompute(db, study, True, None)
    commit(db, claim_all(db, study))
    pools.save_pool(db, pool, b"of the old results", 4)
    assert rows(db, select(instances.c.front_id)) == [(None,)]
    with db.read() as connection:
        assert len(pools.stale_pools(connection)) == 1
