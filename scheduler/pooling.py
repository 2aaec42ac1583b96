"""Keeping pooled fronts in step with the results."""

import numpy as np

from paretolab.core.arrays import Matrix, signs_of
from paretolab.core.population import pack
from paretolab.core.result import Result
from paretolab.storage import pools
from paretolab.storage.database import Database
from paretolab.storage.pools import StalePool

LARGEST_POOL = 10_000
_GATHER_ROWS = 20_000


def renew_pools(db: Database, study_id: int | None = None) -> None:
    """Remake the pools that are stale at this moment."""
    with db.read() as connection:
        stale = pools.stale_pools(connection, study_id)
    _remake(db, stale)


def renew_counted_pools(db: Database, study_id: int | None = None) -> None:
    """Remake the pools that the last round of statistics found stale. Looking costs little."""
    with db.read() as connection:
        stale = pools.pools_counted_stale(connection, study_id)
    _remake(db, stale)


def _remake(db: Database, stale: list[StalePool]) -> None:
    """All runs are then scored again, so an open pool waits to double."""
    for pool in stale:
        if pool.settled or pool.results >= 2 * (pool.made_from or 1):
            front, members = _pooled_front(db, pool)
            pools.save_pool(db, pool, pack({"f": front}) if len(front) else None, members)


def _pooled_front(db: Database, pool: StalePool) -> tuple[Matrix, int]:
    signs = signs_of(pool.maximize)
    gathered, fresh_rows, members = [np.empty((0, len(signs)))], 0, 0
    for data in pools.pool_members(db, pool.instance_id):
        members += 1
        if data is not None:
            population = Result.from_bytes(data).population
            gathered.append(population.f[population.violation == 0] * signs)
            fresh_rows += len(gathered[-1])
        if fresh_rows > max(_GATHER_ROWS, len(gathered[0])):
            gathered, fresh_rows = [_best(gathered)], 0
    return _thinned(_best(gathered)) * signs + 0.0, members


def _best(sets: list[Matrix]) -> Matrix:
    """Distinct, non-dominated and sorted, so that the order of the runs leaves no trace."""
    import moocore

    points = np.unique(np.vstack(sets) + 0.0, axis=0)
    best: Matrix = points[moocore.is_nondominated(points)] if len(points) else points
    return best


def _thinned(points: Matrix) -> Matrix:
    """Evenly by sorted position, keeping each objective's extremes, which HV's box depends on."""
    if len(points) <= LARGEST_POOL:
        return points
    even = np.linspace(0, len(points) - 1, LARGEST_POOL).astype(np.int64)
    extremes = [*points.argmin(axis=0), *points.argmax(axis=0)]
    return points.take(np.unique([*even, *extremes]), axis=0)
