"""Failed attempts: counting them, trying again elsewhere, and excusing those of a sick worker."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import Any, Literal

from sqlalchemy import ColumnElement, Connection, Row, case, delete, func, insert, select, update

from paretolab.storage.claims import held
from paretolab.storage.database import Database, chunks, insert_together, storable
from paretolab.storage.records import Options
from paretolab.storage.schema import (
    checkpoints,
    entries,
    failed_attempts,
    processes,
    results,
    runs,
    stale_flags,
    studies,
)
from paretolab.storage.studies import NOT_STARTED, RELEASED, TRIAL_RUNS, reopen_looks

FailureKind = Literal["lost", "raised", "final", "overdue"]
"""Its process died; its code raised; it would fail alike on this machine; or it took too long."""

_PEER_HEARD_WITHIN_SECONDS = 10.0
_SPARE_ATTEMPTS = 3
"""Sick workers are always free, so two of them would take all of a run's attempts."""


def fail(
    db: Database,
    token: str,
    run_id: int,
    kind: FailureKind,
    error: str,
    restart: bool = False,
    spare: bool = False,
) -> None:
    """Count a failed attempt of one claimed run. With `restart`, its checkpoint is dropped.

    With `spare`, the worker may be at fault, so an error in the last attempt leaves the run to one
    that has not tried it.
    """
    with db.write() as connection:
        counted = count_attempt(db, connection, held(token, [run_id]), kind, error, spare)
        if counted and restart:
            connection.execute(delete(checkpoints).where(checkpoints.c.run_id == run_id))
        if counted and kind != "overdue":
            _stop_failing_cell(db, connection, run_id)


def count_attempt(
    db: Database,
    connection: Connection,
    which: ColumnElement[bool],
    kind: FailureKind,
    error: str,
    spare: bool = False,
) -> int:
    """Count an attempt against runs. Each is tried again, or has failed once it has none left."""
    host = select(processes.c.host).where(processes.c.id == runs.c.holder).scalar_subquery()
    rows = connection.execute(
        select(*runs.c["id", "losses", "errors", "holder"], host.label("host"))
        .add_columns(entries.c.cell_id, studies.c.options)
        .select_from(runs.join(entries).join(studies))
        .where(which)
        .with_for_update(of=runs, skip_locked=kind == "lost")
    ).all()
    counter = runs.c.losses if kind == "lost" else runs.c.errors
    for some in chunks(rows):
        insert_together(
            connection,
            insert(failed_attempts).values(kind=kind, ended_at=db.now),
            [{"run_id": row.id, "worker": row.holder, "host": row.host} for row in some],
        )
        again = [row.id for row in some if _is_tried_again(db, connection, row, kind, spare)]
        goes_on = runs.c.id.in_(again)
        connection.execute(
            update(runs)
            .where(runs.c.id.in_([row.id for row in some]))
            .values(
                {counter.name: counter + 1, "error": storable(error), **RELEASED}
                | {"state": case((goes_on, "pending"), else_="failed")}
                | {"finished_at": case((goes_on, runs.c.finished_at), else_=db.now)}
            )
        )
        if kind == "overdue":
            # Its checkpoint holds the time that it took here.
            connection.execute(delete(checkpoints).where(checkpoints.c.run_id.in_(again)))
        if ended := {row.cell_id for row in some if row.id not in again}:
            insert_together(connection, insert(stale_flags), [{"cell_id": each} for each in ended])
    return len(rows)


def better_elsewhere(db: Database, worker: str, run_ids: Collection[int]) -> set[int]:
    """Those of the runs that this worker, or its host, has failed and another has not."""
    with db.read() as connection:
        peers = _peers(db, connection, worker)
        if worker not in peers:
            return set()
        return {
            run_id
            for run_id, tried in _tried_by(connection, run_ids).items()
            if min(_suspicion(*peer, tried) for peer in peers.items())
            < _suspicion(worker, peers[worker], tried)
        }


def finished_count(db: Database, run_ids: Collection[int]) -> int:
    """How many of these runs are done, and not only after `retry`, which follows a cure for all."""
    # `retry` clears the errors. Losses are cleared by checkpoints too, and so tell nothing.
    lost = select(failed_attempts.c.id).where(
        failed_attempts.c.run_id == runs.c.id, failed_attempts.c.kind == "lost"
    )
    done = select(func.count()).where(
        runs.c.id.in_(run_ids), runs.c.state == "done", (runs.c.errors > 0) | lost.exists()
    )
    with db.read() as connection:
        return connection.execute(done).scalar_one()


def excuse(db: Database, run_ids: Sequence[int]) -> None:
    """Give back the attempt that a sick worker has cost each of these runs."""
    for some in chunks(run_ids):
        ours = runs.c.id.in_(some)
        spent = select(runs.c.id).where(ours, runs.c.state.in_(["pending", "queued", "failed"]))
        failed = select(*runs.c["study_id", "entry_id"]).where(ours, runs.c.state == "failed")
        with db.write() as connection:
            ended = connection.execute(failed).all()
            entry_ids = {row.entry_id for row in ended}
            # A stopping rule may have decided without these runs.
            rows = select(entries.c.instance_id).where(entries.c.id.in_(entry_ids))
            for study_id in sorted({row.study_id for row in ended}):
                reopen_looks(connection, study_id, rows)
            connection.execute(
                update(runs)
                .where(runs.c.id.in_(spent.with_for_update(skip_locked=True)))
                .values(
                    errors=case((runs.c.errors > 0, runs.c.errors - 1), else_=0),
                    losses=case(
                        (runs.c.errors + runs.c.losses == 0, 0),
                        (runs.c.errors == 0, runs.c.losses - 1),
                        else_=runs.c.losses,
                    ),
                )
            )
            connection.execute(
                update(runs)
                .where(runs.c.entry_id.in_(entry_ids), runs.c.state == "failed")
                .where(ours | (runs.c.error == NOT_STARTED))
                .values(state="pending", finished_at=None)
            )
            cell_ids = select(entries.c.cell_id).where(entries.c.id.in_(entry_ids))
            connection.execute(insert(stale_flags).from_select(["cell_id"], cell_ids))


def _is_tried_again(
    db: Database, connection: Connection, run: Row[Any], kind: FailureKind, spare: bool
) -> bool:
    options = Options.from_stored(run.options)
    if kind == "lost":
        return bool(run.losses + 1 < options.lost_attempts)
    if run.errors + 1 >= options.attempts:
        may_spare = spare and kind != "overdue" and options.attempts > 1
        if not may_spare or run.errors + 1 >= options.attempts + _SPARE_ATTEMPTS:
            return False
    elif kind == "raised":
        return True
    # The cause may lie in the machine: a missing program, a licence, a dying disk.
    tried = {each.worker for each in _tried_by(connection, [run.id])[run.id]}
    return bool(_peers(db, connection, run.holder).keys() - tried)


def _peers(db: Database, connection: Connection, worker: str) -> dict[str, str]:
    """The hosts of the workers that share this one's queue and do not rest, by their ids."""
    me = processes.alias("me")
    query = select(*processes.c["id", "host"]).where(
        processes.c.queue == select(me.c.queue).where(me.c.id == worker).scalar_subquery(),
        processes.c.seen_at > db.now - _PEER_HEARD_WITHIN_SECONDS,
        (processes.c.id == worker) | (func.coalesce(processes.c.resting_until, 0) < db.now),
    )
    return dict(connection.execute(query).all())


def _tried_by(connection: Connection, run_ids: Collection[int]) -> dict[int, list[Row[Any]]]:
    tried = defaultdict(list)
    query = select(*failed_attempts.c["run_id", "worker", "host"])
    for row in connection.execute(query.where(failed_attempts.c.run_id.in_(run_ids))):
        tried[row.run_id].append(row)
    return tried


def _suspicion(worker: str, host: str, tried: Sequence[Row[Any]]) -> tuple[int, int]:
    return sum(each.host == host for each in tried), sum(each.worker == worker for each in tried)


def _stop_failing_cell(db: Database, connection: Connection, run_id: int) -> None:
    """Give up a cell's waiting runs, if its first runs have all failed and it has no result."""
    entry_id, cell_id = connection.execute(
        select(entries.c.id, entries.c.cell_id).join_from(runs, entries).where(runs.c.id == run_id)
    ).one()
    own = runs.c.entry_id == entry_id
    failed = select(func.count()).where(own, runs.c.number <= TRIAL_RUNS, runs.c.state == "failed")
    stored = select(results.c.number).where(results.c.cell_id == cell_id).limit(1)
    if connection.scalar(failed) != TRIAL_RUNS or connection.scalar(stored) is not None:
        return
    # A run is passed over only once: after `retry` it gets its turn, whatever the first ones do.
    waiting = select(runs.c.id).where(
        own, runs.c.state.in_(["pending", "queued"]), runs.c.error.is_distinct_from(NOT_STARTED)
    )
    error = func.coalesce(runs.c.error, NOT_STARTED)
    connection.execute(
        update(runs)
        .where(runs.c.id.in_(waiting.with_for_update(skip_locked=True)))
        .values(state="failed", error=error, finished_at=db.now, **RELEASED)
    )
    connection.execute(insert(stale_flags), {"cell_id": cell_id})
