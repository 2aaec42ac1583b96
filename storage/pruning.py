"""Deleting a study, and freeing what no study uses.

What is unused is found without a lock. It is then deleted in short transactions, each of which
first holds off whatever could come to use it, and looks again. Claims and commits share the
locks that these hold. Rows of `indicators` and `environments` stay, as workers may name them.
"""

from collections.abc import Iterator, Sequence
from typing import Any

from sqlalchemy import ColumnElement, Connection, Table, bindparam, delete, func, select, update

from paretolab.storage.database import Database, Lock, chunks
from paretolab.storage.imports import point_keys
from paretolab.storage.locks import have_alone, keep_layout
from paretolab.storage.schema import (
    cells,
    entries,
    fronts,
    imported_points,
    imports,
    indicators,
    instances,
    measures,
    results,
    run_facts,
    scores,
    stale_flags,
    studies,
)
from paretolab.storage.studies import StoredStudy

_CELLS_AT_ONCE = 200
_RESULTS_AT_ONCE = 500
_SCORES_AT_ONCE = 5000
_FRONTS_AT_ONCE = 100
_POINTS_AT_ONCE = 5000

_Span = dict[str, int]
"""The `cell` and perhaps the `indicator` of some rows, and their numbers from `first` to `last`."""


def delete_study(db: Database, study: StoredStudy) -> None:
    """Remove a study with its list of runs. What was computed stays, until it is pruned."""
    with db.write(alone=Lock.LAYOUT) as connection:
        remove_study(connection, study.id)


def remove_study(connection: Connection, study_id: int) -> None:
    """The same, in a transaction that has `Lock.LAYOUT` alone."""
    have_alone(connection, study_id)
    # Runs before the study's row, which is the order in which the scheduler locks them.
    connection.execute(delete(entries).where(entries.c.study_id == study_id))
    connection.execute(delete(studies).where(studies.c.id == study_id))


def prune(db: Database) -> int:
    """Delete what no study uses, and count the results among it."""
    with db.read() as connection:
        cell_ids = connection.scalars(select(cells.c.id).order_by(cells.c.id)).all()
    freed = 0
    for some in chunks(cell_ids, _CELLS_AT_ONCE):
        for spans in _unused_spans(db, scores, some, _SCORES_AT_ONCE):
            with db.write(alone=Lock.LAYOUT) as connection:
                _keep_studies_of(connection, spans)
                this = scores.c.indicator_id == bindparam("indicator")
                unused = delete(scores).where(this, _within(scores), ~_is_used(scores))
                connection.execute(unused, spans)
        for spans in _unused_spans(db, results, some, _RESULTS_AT_ONCE):
            with db.write(alone=Lock.LAYOUT) as connection:
                _keep_studies_of(connection, spans)
                freed += _delete_results(connection, spans)
        _prune_cells(db, some)
    _prune_fronts(db)
    _prune_points(db)
    return freed


def is_in_a_sample(table: Table) -> ColumnElement[bool]:
    """Whether the run of a row of `results`, `scores` or `run_facts` belongs to some study."""
    return select(entries.c.id).where(*_covers(table)).exists()


def _covers(table: Table) -> tuple[ColumnElement[bool], ...]:
    look = select(instances.c.look).where(instances.c.id == entries.c.instance_id)
    # Until a stopping rule has stopped a cell, it may ask for any of the cell's results.
    is_open = entries.c.runs >= look.correlate(entries).scalar_subquery()
    return entries.c.cell_id == table.c.cell_id, (entries.c.runs >= table.c.number) | is_open


def _is_used(table: Table) -> ColumnElement[bool]:
    if table is not scores:
        return is_in_a_sample(table)
    measured = entries.join(measures, measures.c.instance_id == entries.c.instance_id)
    wanted = measures.c.indicator_id == scores.c.indicator_id
    return select(entries.c.id).select_from(measured).where(*_covers(scores), wanted).exists()


def _within(table: Table) -> ColumnElement[bool]:
    numbers = table.c.number.between(bindparam("first"), bindparam("last"))
    return (table.c.cell_id == bindparam("cell")) & numbers


def _unused_spans(
    db: Database, table: Table, cell_ids: Sequence[int], most: int
) -> Iterator[list[_Span]]:
    """The unused rows of these cells, in portions of about `most`."""
    keys = [table.c.cell_id.label("cell")]
    if table is scores:
        keys.append(scores.c.indicator_id.label("indicator"))
    query = (
        select(*keys, func.min(table.c.number).label("first"))
        .add_columns(func.max(table.c.number).label("last"))
        .where(table.c.cell_id.in_(cell_ids), ~_is_used(table))
        .group_by(*keys)
    )
    with db.read() as connection:
        found = connection.execute(query).mappings().all()
    portion, size = [], 0
    for span in found:
        for first in range(span["first"], span["last"] + 1, most):
            last = min(first + most - 1, span["last"])
            portion.append({**span, "first": first, "last": last})
            size += last - first + 1
            if size >= most:
                yield portion
                portion, size = [], 0
    if portion:
        yield portion


def _keep_studies_of(connection: Connection, spans: Sequence[_Span]) -> None:
    """A look or a new pool can make a study use more of its cells, without a submission."""
    users = select(entries.c.study_id).where(entries.c.cell_id.in_({s["cell"] for s in spans}))
    for study_id in sorted(connection.scalars(users.distinct())):
        keep_layout(connection, study_id)


def _delete_results(connection: Connection, spans: Sequence[_Span]) -> int:
    """With all their scores, which would otherwise pass for those of the run computed anew."""
    for table in (scores, run_facts):
        connection.execute(delete(table).where(_within(table), ~is_in_a_sample(table)), spans)
    unused = delete(results).where(_within(results), ~is_in_a_sample(results))
    return connection.execute(unused, spans).rowcount


def _prune_cells(db: Database, cell_ids: Sequence[int]) -> None:
    empty = select(cells.c.id).where(
        cells.c.id.in_(cell_ids),
        *(
            ~select(table.c.cell_id).where(table.c.cell_id == cells.c.id).exists()
            for table in (entries, results, scores, run_facts)
        ),
    )
    with db.read() as connection:
        if connection.scalar(empty.limit(1)) is None:
            return
    with db.write(alone=Lock.LAYOUT) as connection:
        gone = connection.scalars(empty).all()
        connection.execute(delete(stale_flags).where(stale_flags.c.cell_id.in_(gone)))
        connection.execute(delete(cells).where(cells.c.id.in_(gone)))


def _prune_fronts(db: Database) -> None:
    users: list[Any] = [
        select(instances.c.front_id),
        select(imports.c.front_id),
        select(indicators.c.front_id).join(measures),
    ]
    used = (each.where(each.selected_columns[0] == fronts.c.id).exists() for each in users)
    unused = select(fronts.c.id).where(*(~each for each in used))
    with db.read() as connection:
        found = connection.scalars(unused).all()
    for some in chunks(found, _FRONTS_AT_ONCE):
        with db.write(alone=Lock.LAYOUT) as connection:
            # A new pool may be equal to an old one, and would then be given its row.
            pooling = select(instances.c.study_id).where(instances.c.pooled).distinct()
            for study_id in sorted(connection.scalars(pooling)):
                keep_layout(connection, study_id)
            gone = connection.scalars(unused.where(fronts.c.id.in_(some))).all()
            # Their keys hold the front's id, which is never given again, so nothing finds them.
            orphans = update(indicators).where(indicators.c.front_id.in_(gone))
            connection.execute(orphans.values(front_id=None))
            connection.execute(delete(fronts).where(fronts.c.id.in_(gone)))


def _prune_points(db: Database) -> None:
    with db.read() as connection:
        stored = set(connection.scalars(select(imported_points.c.key)))
        found = sorted(stored - point_keys(connection))
    for some in chunks(found, _POINTS_AT_ONCE):
        with db.write(alone=Lock.LAYOUT) as connection:
            for gone in chunks(sorted(set(some) - point_keys(connection))):
                connection.execute(delete(imported_points).where(imported_points.c.key.in_(gone)))
