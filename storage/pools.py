"""Pooled fronts: where no true front is known, the best of an instance's own results."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

from sqlalchemy import (
    ColumnElement,
    Connection,
    Integer,
    Select,
    case,
    cast,
    func,
    insert,
    select,
    update,
)

from paretolab.core.identity import key_of
from paretolab.storage.database import Database
from paretolab.storage.locks import change_layout, keep_layout
from paretolab.storage.measures import reconcile_runs, save_front, save_measures
from paretolab.storage.records import MeasureRecord
from paretolab.storage.schema import (
    POOL_LAGS,
    entries,
    fronts,
    instances,
    measures,
    results,
    runs,
    stale_flags,
    studies,
)

_OWN_RESULTS = (results.c.cell_id == entries.c.cell_id) & (results.c.number <= entries.c.runs)
_OWN_ENTRIES = entries.c.instance_id == instances.c.id
# Counted cell by cell, since for a join PostgreSQL may scan all results.
_IN_CELL = select(func.count()).select_from(results).where(_OWN_RESULTS).scalar_subquery()
_RESULTS = (
    select(cast(func.coalesce(func.sum(_IN_CELL), 0), Integer))
    .select_from(entries)
    .where(_OWN_ENTRIES)
    .scalar_subquery()
)
_PAGE = 50


@dataclass(frozen=True)
class StalePool:
    """An instance whose pooled front was made from other results than it now has."""

    instance_id: int
    study_id: int
    study_key: str
    maximize: list[bool]
    made_from: int | None
    results: int
    settled: bool
    """Whether none of its runs is waiting or running."""


def stale_pools(connection: Connection, study_id: int | None = None) -> list[StalePool]:
    """The stale pools of one study, or of all. Values measured against them are provisional.

    Only an instance with a flagged cell can have other results than when they were last counted.
    """
    flagged = select(entries.c.instance_id).where(
        entries.c.cell_id.in_(select(stale_flags.c.cell_id))
    )
    uncounted = instances.c.pool_results.is_(None) | instances.c.id.in_(flagged)
    count = case((uncounted, _RESULTS), else_=instances.c.pool_results)
    query = _pools(count).where(instances.c.pooled, instances.c.pool_size.is_distinct_from(count))
    if study_id is not None:
        query = query.where(instances.c.study_id == study_id)
    return _read_pools(connection, query)


def pools_counted_stale(connection: Connection, study_id: int | None) -> list[StalePool]:
    """The pools that were stale when statistics were last refreshed. It reads no result."""
    chosen = [POOL_LAGS] if study_id is None else [POOL_LAGS, instances.c.study_id == study_id]
    # Most looks find none, and planning the long query would be most of their cost.
    if connection.scalar(select(func.min(instances.c.study_id)).where(*chosen)) is None:
        return []
    count = func.coalesce(instances.c.pool_results, 0)
    return _read_pools(connection, _pools(count).where(*chosen))


def count_pooled_results(connection: Connection, which_entries: ColumnElement[bool]) -> None:
    """Count the results of these entries' pooled instances. Whoever clears their flags must."""
    rows = instances.c.id.in_(select(entries.c.instance_id).where(which_entries))
    # Locking in order rules out a deadlock.
    query = select(instances.c.id).where(rows, instances.c.pooled).order_by(instances.c.id)
    if pooled := connection.scalars(query.with_for_update(key_share=True)).all():
        chosen = update(instances).where(instances.c.id.in_(pooled))
        connection.execute(chosen.values(pool_results=_RESULTS))


def _pools(count: ColumnElement[Any]) -> Select[Any]:
    # Runs are done in the order of their numbers, so the search starts with the last.
    last_open = (
        select(runs.c.number)
        .where(runs.c.entry_id == entries.c.id, runs.c.state.not_in(["done", "failed"]))
        .order_by(runs.c.number.desc())
        .limit(1)
    )
    unfinished = select(entries.c.id).where(_OWN_ENTRIES, last_open.scalar_subquery().is_not(None))
    return (
        select(instances, studies.c.key, count.label("results"))
        .add_columns(unfinished.exists().label("unfinished"))
        .join_from(instances, studies)
    )


def _read_pools(connection: Connection, query: Select[Any]) -> list[StalePool]:
    return [
        StalePool(
            r.id, r.study_id, r.key, r.facts["maximize"], r.pool_size, r.results, not r.unfinished
        )
        for r in connection.execute(query)
    ]


def discard_pools(connection: Connection, instance_ids: Collection[int]) -> None:
    """After `change_layout`: these instances lose results, so their fronts must be made again.

    Their count may come back to what it was. The size becomes a negative number that it never was,
    so that `save_pool` also refuses a front that is being made from the old results.
    """
    changes = select(studies.c.layout).where(studies.c.id == instances.c.study_id)
    pooled = update(instances).where(instances.c.id.in_(instance_ids), instances.c.pooled)
    connection.execute(pooled.values(pool_size=-changes.scalar_subquery()))


def pool_members(db: Database, instance_id: int) -> Iterator[bytes | None]:
    """The packed result of each of an instance's runs; None where only values were imported."""
    with db.read() as connection:
        own = select(entries.c.cell_id, entries.c.runs).where(entries.c.instance_id == instance_id)
        samples = connection.execute(own).all()
    for cell_id, count in samples:
        for first in range(1, count + 1, _PAGE):
            numbers = results.c.number.between(first, min(first + _PAGE - 1, count))
            with db.read() as connection:
                query = select(results.c.data).where(results.c.cell_id == cell_id, numbers)
                page = connection.scalars(query).all()
            yield from page


def save_pool(db: Database, pool: StalePool, front: bytes | None, made_from: int) -> None:
    """Measure the instance against this front from now on, and reopen the runs that need it."""
    this = instances.c.id == pool.instance_id
    own = entries.c.instance_id == pool.instance_id
    state = (
        select(studies.c.key, instances.c.pool_size, fronts.c.key)
        .select_from(instances.join(studies).outerjoin(fronts))
        .where(this)
    )
    with db.write() as connection:
        seen = connection.execute(state).first()
        # The study was changed meanwhile, or another scheduler was quicker.
        if seen is None or seen[:2] != (pool.study_key, pool.made_from):
            return
        # Only another front is worth holding up the study's commits.
        is_new = seen[2] != (front and key_of(front))
        (change_layout if is_new else keep_layout)(connection, pool.study_id)
        if connection.execute(state.with_for_update(of=instances, key_share=True)).first() != seen:
            connection.rollback()
            return
        if is_new:
            _measure_against(connection, pool.instance_id, front)
        connection.execute(
            update(instances).where(this).values(pool_size=made_from, pool_results=made_from)
        )
        # The flags also have the results counted again, since more may have come.
        connection.execute(
            insert(stale_flags).from_select(["cell_id"], select(entries.c.cell_id).where(own))
        )


def _measure_against(connection: Connection, instance_id: int, front: bytes | None) -> None:
    front_id = front and save_front(connection, front)
    this = update(instances).where(instances.c.id == instance_id)
    connection.execute(this.values(front_id=front_id))
    stored = select(measures.c.facts).where(measures.c.instance_id == instance_id)
    records = [
        MeasureRecord.from_stored(facts)
        for facts in connection.scalars(stored.order_by(measures.c.position))
    ]
    save_measures(connection, [(instance_id, records, True, front_id)])
    reconcile_runs(connection, entries.c.instance_id == instance_id)
