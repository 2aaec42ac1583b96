"""Claim and commit: the statements that the local pool and Celery workers share.

Each checks the claim's token, so a duplicate message or a late writer changes nothing, and each
can be repeated when its answer was lost. Their number does not grow with the number of runs.
"""

import time
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict
from functools import cache
from typing import NamedTuple

from sqlalchemy import (
    BindParameter,
    ColumnElement,
    Connection,
    Select,
    and_,
    bindparam,
    case,
    delete,
    insert,
    select,
    true,
    update,
)

from paretolab.core.job import Checkpoint, Finished, Job
from paretolab.storage.database import Database, chunks, insert_new, insert_together, storable
from paretolab.storage.facts import save_facts
from paretolab.storage.jobs import CLAIMED, JobReader
from paretolab.storage.locks import LAYOUT_OF_RUN, kept_layout
from paretolab.storage.measures import is_complete
from paretolab.storage.schema import (
    Now,
    checkpoints,
    results,
    runs,
    scores,
    stale_flags,
    studies,
)
from paretolab.storage.studies import RELEASED

_STUDY_IS_ACTIVE = (
    select(studies.c.state).where(studies.c.id == runs.c.study_id).scalar_subquery() == "active"
)
# The statements of every claim and commit are built once: building costs more than sending.
_IDS: BindParameter[int] = bindparam("ids", expanding=True)
_OURS = runs.c.token == bindparam("claim")
_FREE = runs.c.state.in_(["pending", "queued"]) & _STUDY_IS_ACTIVE | _OURS
# As a column, the condition cannot lure the planner away from the ids. A row that is locked is
# being changed with its study, and will be sent again.
_OFFERED = (
    select(runs.c.id, _FREE.label("free"))
    .where(runs.c.id.in_(_IDS))
    .with_for_update(skip_locked=True)
    .subquery()
)
_CLAIM = (
    update(runs)
    .where(runs.c.id.in_(select(_OFFERED.c.id).where(_OFFERED.c.free.is_(True))))
    .values(state="running", token=bindparam("claim"), holder=bindparam("worker"), renewed_at=Now())
    .returning(*CLAIMED)
)
_END = (
    update(runs)
    .where(runs.c.id.in_(_IDS), _OURS)
    .values(state="done", error=None, finished_at=Now(), **RELEASED)
    .returning(runs.c.id, LAYOUT_OF_RUN)
)
_DROP_CHECKPOINTS = delete(checkpoints).where(checkpoints.c.run_id.in_(_IDS))


class Committed(NamedTuple):
    """What became of a commit."""

    runs: int
    """Those that were still ours, and are stored."""
    put_off: list[Finished]
    """Their studies are being changed. They stay under the claim, for another commit."""


def claim(
    db: Database, run_ids: Sequence[int], token: str, worker: str, reader: JobReader | None = None
) -> list[Job]:
    """Take those of the runs that are free."""
    with db.write() as connection:
        claimed = connection.execute(_CLAIM, {"ids": run_ids, "claim": token, "worker": worker})
        return (reader or JobReader()).read(connection, claimed.all())


def held_runs(db: Database, worker: str) -> dict[int, bool]:
    """The runs that a worker holds, each with whether its study still wants it computed."""
    query = select(runs.c.id, _STUDY_IS_ACTIVE).where(held_by(worker))
    with db.read() as connection:
        return {run_id: bool(wanted) for run_id, wanted in connection.execute(query)}


def save_checkpoints(db: Database, token: str, saved: Mapping[int, Checkpoint]) -> None:
    """Keep the state of runs. They have made progress, so their earlier losses are forgiven."""
    cancelled = select(studies.c.id).where(studies.c.state == "cancelled")
    wanted = update(runs).where(held(token, saved), runs.c.study_id.not_in(cancelled))
    with db.write() as connection:
        if ours := connection.scalars(wanted.values(losses=0).returning(runs.c.id)).all():
            connection.execute(_DROP_CHECKPOINTS, {"ids": ours})
            # One at a time: together they could pass the size of a statement.
            for run_id in ours:
                connection.execute(insert(checkpoints), {"run_id": run_id, **asdict(saved[run_id])})


def commit(
    db: Database, token: str, finished: Sequence[Finished], environment_id: int
) -> Committed:
    """Store results with their scores, and flag their cells."""
    by_id = {each.run_id: each for each in finished}
    with db.write() as connection:
        kept = connection.execute(_keeping(db.is_sqlite), {"ids": [*by_id], "claim": token})
        may_end: dict[int, bool] = dict(kept.all())
        ids = [run_id for run_id, may in may_end.items() if may]
        layouts: dict[int, int] = dict(connection.execute(_END, {"ids": ids, "claim": token}).all())
        if layouts:
            _store(db, connection, [by_id[run_id] for run_id in layouts], layouts, environment_id)
    return Committed(len(layouts), [by_id[run_id] for run_id, may in may_end.items() if not may])


def commit_waiting(
    db: Database, token: str, finished: Sequence[Finished], environment_id: int
) -> None:
    """Like `commit`, for a caller that has nothing else to do while a study is being changed."""
    while finished := commit(db, token, finished, environment_id).put_off:
        time.sleep(0.1)


def release(db: Database, token: str, run_ids: Collection[int]) -> None:
    """Hand runs back, at no cost to their attempts."""
    with db.write() as connection:
        for some in chunks(list(run_ids), 10_000):
            ours = update(runs).where(held(token, some))
            connection.execute(ours.values(state="pending", **RELEASED))


def held(token: str, run_ids: Collection[int]) -> ColumnElement[bool]:
    """The condition for those of the runs that are under this claim."""
    return and_(runs.c.id.in_(run_ids), runs.c.token == token)


def held_by(*workers: str) -> ColumnElement[bool]:
    """The condition for all runs of these workers."""
    return and_(runs.c.state == "running", runs.c.holder.in_(workers))


@cache
def _keeping(is_sqlite: bool) -> Select[int, bool]:
    kept = true() if is_sqlite else kept_layout(runs.c.study_id)
    return select(runs.c.id, kept).where(runs.c.id.in_(_IDS), _OURS)


def _store(
    db: Database,
    connection: Connection,
    finished: Sequence[Finished],
    layouts: Mapping[int, int],
    environment_id: int,
) -> None:
    accepted = _save_results(db, connection, finished, environment_id)
    sure = {each.run_id for each in accepted if each.layout == layouts[each.run_id]}
    rows = [
        {"cell_id": each.cell_id, "number": each.number, **vars(score)}
        | {"note": storable(score.note)}
        for each in accepted
        for score in each.scores
    ]
    insert_together(connection, insert_new(connection, scores), rows)
    save_facts(connection, accepted)
    if doubtful := layouts.keys() - sure:
        # A run goes round again if its study asked for another indicator meanwhile.
        state = case((is_complete(), "done"), else_="pending")
        connection.execute(update(runs).where(runs.c.id.in_(doubtful)).values(state=state))
    connection.execute(_DROP_CHECKPOINTS, {"ids": [*layouts]})
    cell_ids = {each.cell_id for each in finished}
    insert_together(connection, insert(stale_flags), [{"cell_id": cell_id} for cell_id in cell_ids])


def _save_results(
    db: Database, connection: Connection, finished: Sequence[Finished], environment_id: int
) -> list[Finished]:
    """Returns those whose scores belong to the stored population.

    If another study stored the same run first, perhaps on another kind of CPU, its result stands.
    """
    fresh = {(f.cell_id, f.number): f for f in finished if f.computed is not None}
    accepted = [each for each in finished if each.computed is None]
    if fresh:
        rows = [
            {"cell_id": cell_id, "number": number, "environment_id": environment_id}
            | {"scoring_seconds": each.scoring_seconds, **vars(each.computed)}
            for (cell_id, number), each in sorted(fresh.items())
        ]
        added = insert_new(connection, results).values(finished_at=db.now)
        keys = connection.execute(added.returning(results.c.cell_id, results.c.number), rows)
        accepted += [fresh[cell_id, number] for cell_id, number in keys]
    return accepted
