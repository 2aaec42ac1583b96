"""Finding stale pools without counting, and saving one."""

import numpy as np
import pytest
from sqlalchemy import event, select

from paretolab.analysis.upkeep import refresh_statistics
from paretolab.storage import pools
from paretolab.storage.schema import studies
from tests.analysis.invented import finish, instance, submit, waiting


def stale(db, find=pools.stale_pools, study_id=None):
    with db.read() as connection:
        return find(connection, study_id)


def layout(db):
    with db.read() as connection:
        return connection.scalar(select(studies.c.layout))


@pytest.mark.parametrize("seed", range(2))
def test_a_pool_is_stale_exactly_if_it_has_other_results_than_it_was_made_from(db, seed):
    rng = np.random.default_rng(seed)
    # The second study shares cells with the first, and has no pool.
    pooled = submit(db, [instance("p", "ab", 3, pooled=True)], "pooled")
    other = submit(db, [instance("p", "bc", 5)], "other")
    arrived, made_from = set(), None
    while open_runs := waiting(db, pooled) + waiting(db, other):
        run = open_runs[rng.integers(len(open_runs))]
        finish(db, {run.id: 1.0})
        if run.algorithm in "ab" and run.number <= 3:
            arrived.add((run.algorithm, run.number))
        expected = [] if made_from == len(arrived) else [(len(arrived), not waiting(db, pooled))]
        if rng.random() < 0.5:
            refresh_statistics(db)
            assert stale(db, pools.pools_counted_stale) == stale(db)
        assert [(pool.results, pool.settled) for pool in stale(db)] == expected
        if expected and rng.random() < 0.4:
            made_from = len(arrived)
            pools.save_pool(db, stale(db)[0], b"front %d" % (made_from // 3), made_from)


def test_a_result_that_arrives_while_the_pool_is_made_leaves_it_stale(db):
    study = submit(db, [instance("p", "a", 2, pooled=True)])
    first, second = waiting(db, study)
    finish(db, {first.id: 1.0})
    (pool,) = stale(db)
    finish(db, {second.id: 1.0})
    refresh_statistics(db)
    pools.save_pool(db, pool, None, 1)
    assert [(each.made_from, each.results) for each in stale(db)] == [(1, 2)]
    refresh_statistics(db)
    assert stale(db, pools.pools_counted_stale) == stale(db)


def test_only_another_front_changes_the_layout(db):
    study = submit(db, [instance("p", "a", 2, pooled=True)])
    finish(db, {waiting(db, study)[0].id: 1.0})
    before, (pool,) = layout(db), stale(db)
    pools.save_pool(db, pool, b"front", 1)
    assert layout(db) == before + 1
    pools.save_pool(db, pool, b"another scheduler's", 1)
    finish(db, {run.id: 1.0 for run in waiting(db, study)})
    pools.save_pool(db, *stale(db), b"front", 2)
    assert (layout(db), stale(db), waiting(db, study)) == (before + 1, [], [])


def test_the_schedulers_look_reads_no_result(db):
    study = submit(db, [instance(problem, "a", 2, pooled=True) for problem in "pq"])
    finish(db, {run.id: 1.0 for run in waiting(db, study)})
    refresh_statistics(db)
    statements = []
    with db.read() as connection:
        event.listen(
            connection, "before_cursor_execute", lambda *given: statements.append(given[2])
        )
        assert [pool.results for pool in pools.pools_counted_stale(connection, None)] == [2, 2]
    assert statements
    assert not any("results." in each for each in statements)
