"""Pooled fronts: where no true front is known, the best of an instance's own results."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from sqlalchemy import Connection, func, insert, select, update

from paretolab.storage.database import Database
from paretolab.storage.locks import change_layout
from paretolab.storage.measures import reconcile_runs, save_front, save_measures
from paretolab.storage.records import MeasureRecord
from paretolab.storage.schema import (
    entries,
    instances,
    measures,
    results,
    runs,
    stale_flags,
    studies,
)

_OWN_RESULTS = (results.c.cell_id == entries.c.cell_id) & (results.c.number <= entries.c.runs)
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
    """The stale pools of one study, or of all. Values measured against them are provisional."""
    own = entries.c.instance_id == instances.c.id
    count = select(func.count()).select_from(entries).join(results, _OWN_RESULTS).where(own)
    unfinished = (
        select(runs.c.id)
        .join_from(runs, entries)
        .where(own, runs.c.state.not_in(["done", "failed"]))
    )
    query = (
        select(instances, studies.c.key, count.scalar_subquery().label("results"))
        .add_columns(unfinished.exists().label("unfinished"))
        .join_from(instances, studies)
        .where(instances.c.pooled, instances.c.pool_size.is_distinct_from(count.scalar_subquery()))
    )
    if study_id is not None:
        query = query.where(instances.c.study_id == study_id)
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
    with db.write() as connection:
        change_layout(connection, pool.study_id)
        now = connection.execute(
            select(studies.c.key, instances.c.pool_size).join_from(instances, studies).where(this)
        ).first()
        # The study was changed meanwhile, or another scheduler was quicker.
        if now is None or tuple(now) != (pool.study_key, pool.made_from):
            return
        front_id = front and save_front(connection, front)
        connection.execute(
            update(instances).where(this).values(front_id=front_id, pool_size=made_from)
        )
        stored = select(measures.c.facts).where(measures.c.instance_id == pool.instance_id)
        records = [
            MeasureRecord.from_stored(f)
            for f in connection.scalars(stored.order_by(measures.c.position))
        ]
        save_measures(connection, [(pool.instance_id, records, True, front_id)])
        reconcile_runs(connection, own)
        connection.execute(
            insert(stale_flags).from_select(["cell_id"], select(entries.c.cell_id).where(own))
        )
