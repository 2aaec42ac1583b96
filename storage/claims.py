"""Claim, lease, commit: the statements that the local pool and Celery workers share.

Each checks the claim's token, so a duplicate message or a late writer changes nothing, and each
can be repeated when its answer was lost.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import asdict
from typing import Any, Literal

from sqlalchemy import ColumnElement, Connection, and_, case, delete, func, insert, select, update

from paretolab.core.job import LONG_RUN_SECONDS, Checkpoint, Computed, Finished, Job, WantedScore
from paretolab.storage.database import Database, insert_new, storable
from paretolab.storage.facts import save_facts
from paretolab.storage.locks import keep_layout
from paretolab.storage.measures import is_complete
from paretolab.storage.records import Options
from paretolab.storage.running import forget_advances
from paretolab.storage.schema import (
    cells,
    checkpoints,
    entries,
    fronts,
    indicators,
    instances,
    measures,
    results,
    runs,
    scores,
    stale_flags,
    studies,
)
from paretolab.storage.studies import NOT_STARTED, RELEASED, TRIAL_RUNS

FailureKind = Literal["lost", "raised", "final", "overdue"]
"""Its process died; its code raised; another attempt would fail alike; or it took too long."""

_STUDY_IS_ACTIVE = (
    select(studies.c.id)
    .where(studies.c.id == runs.c.study_id, studies.c.state == "active")
    .exists()
)
_DONE_IF_COMPLETE = case((is_complete(), "done"), else_="pending")
_OWN_RESULT = and_(results.c.cell_id == entries.c.cell_id, results.c.number == runs.c.number)
_JOBS = (
    select(*runs.c["id", "number"], *entries.c["cell_id", "instance_id", "code"])
    .add_columns(cells.c.specification, instances.c.facts, studies.c.options)
    .add_columns(results.c.number.label("stored"), *results.c["data", "seconds"])
    .add_columns(checkpoints.c.data.label("state"), checkpoints.c.seconds.label("state_seconds"))
    .select_from(runs.join(entries).join(cells))
    .join(instances, instances.c.id == entries.c.instance_id)
    .join(studies, studies.c.id == runs.c.study_id)
    .outerjoin(results, _OWN_RESULT)
    .outerjoin(checkpoints, checkpoints.c.run_id == runs.c.id)
    .order_by(runs.c.number, runs.c.entry_id)
)


def claim(db: Database, run_ids: Sequence[int], token: str, worker: str) -> list[Job]:
    """Take those of the runs that are free."""
    free = runs.c.state.in_(["pending", "queued"]) | (runs.c.token == token)
    with db.write() as connection:
        taken = connection.scalars(
            update(runs)
            .where(runs.c.id.in_(run_ids), free, _STUDY_IS_ACTIVE)
            .values(state="running", token=token, holder=worker, renewed_at=db.now)
            .returning(runs.c.id)
        ).all()
        return jobs_of(connection, taken) if taken else []


def renew(db: Database, tokens: Collection[str]) -> set[str]:
    """Renew the leases, and return the tokens whose runs are still wanted from their holder."""
    held = runs.c.token.in_(tokens)
    # A row that is locked is being committed; waiting for it could deadlock.
    unlocked = select(runs.c.id).where(held).with_for_update(skip_locked=True)
    with db.write() as connection:
        connection.execute(update(runs).where(runs.c.id.in_(unlocked)).values(renewed_at=db.now))
        return set(connection.scalars(select(runs.c.token).where(held, _STUDY_IS_ACTIVE)))


def save_checkpoint(db: Database, token: str, run_id: int, checkpoint: Checkpoint) -> None:
    """Keep a run's state. It has made progress, so its earlier losses are forgiven."""
    cancelled = select(studies.c.id).where(studies.c.state == "cancelled")
    wanted = update(runs).where(_held(token, [run_id]), runs.c.study_id.not_in(cancelled))
    with db.write() as connection:
        if connection.execute(wanted.values(losses=0)).rowcount:
            connection.execute(delete(checkpoints).where(checkpoints.c.run_id == run_id))
            connection.execute(insert(checkpoints), {"run_id": run_id, **asdict(checkpoint)})


def commit(db: Database, token: str, finished: Sequence[Finished], environment_id: int) -> int:
    """Store results with their scores and flag their cells. Counts the runs still ours."""
    with db.write() as connection:
        held = select(runs.c.id).where(_held(token, [each.run_id for each in finished]))
        for study_id in sorted(set(connection.scalars(held.with_only_columns(runs.c.study_id)))):
            keep_layout(connection, study_id)
        ours = set(connection.scalars(held.with_for_update()))
        if not ours:
            return 0
        accepted = [each for each in finished if each.run_id in ours]
        accepted = _save_results(db, connection, accepted, environment_id)
        rows = [
            {"cell_id": each.cell_id, "number": each.number, **vars(score)}
            | {"note": storable(score.note)}
            for each in accepted
            for score in each.scores
        ]
        if rows:
            connection.execute(insert_new(connection, scores), rows)
        save_facts(connection, accepted)
        # A run goes round again if its study asked for another indicator meanwhile.
        connection.execute(
            update(runs)
            .where(runs.c.id.in_(ours))
            .values(state=_DONE_IF_COMPLETE, error=None, finished_at=db.now, **RELEASED)
        )
        saved = connection.execute(delete(checkpoints).where(checkpoints.c.run_id.in_(ours)))
        seconds = max(
            (each.computed.seconds or 0.0 for each in finished if each.computed), default=0
        )
        if saved.rowcount or seconds >= LONG_RUN_SECONDS:
            forget_advances(
                connection, [(f.cell_id, f.number) for f in finished if f.run_id in ours]
            )
        connection.execute(
            insert(stale_flags), [{"cell_id": c} for c in {f.cell_id for f in finished}]
        )
        return len(ours)


def release(db: Database, token: str) -> None:
    """Hand back what is left of a claim, at no cost to its runs' attempts."""
    with db.write() as connection:
        connection.execute(
            update(runs).where(runs.c.token == token).values(state="pending", **RELEASED)
        )


def fail(
    db: Database, token: str, run_id: int, kind: FailureKind, error: str, restart: bool = False
) -> None:
    """Count a failed attempt of one claimed run. With `restart`, its checkpoint is dropped."""
    with db.write() as connection:
        counted = count_attempt(db, connection, _held(token, [run_id]), kind, error)
        if counted and restart:
            connection.execute(delete(checkpoints).where(checkpoints.c.run_id == run_id))
        if counted and kind != "overdue":
            _stop_failing_cell(db, connection, run_id)


def count_attempt(
    db: Database, connection: Connection, which: ColumnElement[bool], kind: FailureKind, error: str
) -> int:
    """Count an attempt against runs. Each is tried again, or has failed once it has none left."""
    rows = connection.execute(
        select(*runs.c["id", "losses", "errors"], entries.c.cell_id, studies.c.options)
        .select_from(runs.join(entries).join(studies))
        .where(which)
        .with_for_update(of=runs, skip_locked=kind == "lost")
    ).all()
    for row in rows:
        options = Options.from_stored(row.options)
        losses, errors = row.losses + (kind == "lost"), row.errors + (kind != "lost")
        spent = losses >= options.lost_attempts if kind == "lost" else errors >= options.attempts
        values = {"losses": losses, "errors": errors, "error": storable(error), "state": "pending"}
        if spent or kind in ("final", "overdue"):
            values |= {"state": "failed", "finished_at": db.now}
            connection.execute(insert(stale_flags), {"cell_id": row.cell_id})
        connection.execute(update(runs).where(runs.c.id == row.id).values(values | RELEASED))
    return len(rows)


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


def _held(token: str, run_ids: Sequence[int]) -> ColumnElement[bool]:
    return and_(runs.c.id.in_(run_ids), runs.c.token == token)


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


def jobs_of(connection: Connection, run_ids: Sequence[int]) -> list[Job]:
    """These runs as a worker needs them."""
    rows = connection.execute(_JOBS.where(runs.c.id.in_(run_ids))).all()
    wanted = _wanted_scores(connection, {row.instance_id for row in rows})
    return [_job(connection, row, wanted[row.instance_id]) for row in rows]


def _wanted_scores(
    connection: Connection, instance_ids: Collection[int]
) -> dict[int, dict[int, WantedScore]]:
    wanted: dict[int, dict[int, WantedScore]] = defaultdict(dict)
    for instance_id, *score in connection.execute(
        select(measures.c.instance_id, *indicators.c["id", "specification"], fronts.c.data)
        .select_from(measures.join(indicators).outerjoin(fronts))
        .where(measures.c.instance_id.in_(instance_ids))
    ):
        wanted[instance_id][score[0]] = WantedScore(*score)
    return wanted


def _job(connection: Connection, row: Any, wanted: dict[int, WantedScore]) -> Job:
    scored: Collection[int] = ()
    if row.stored is not None:
        scored = connection.scalars(
            select(scores.c.indicator_id).where(
                scores.c.cell_id == row.cell_id,
                scores.c.indicator_id.in_(wanted),
                scores.c.number == row.number,
            )
        ).all()
    options = Options.from_stored(row.options)
    return Job(
        run_id=row.id,
        cell_id=row.cell_id,
        number=row.number,
        specification=row.specification,
        code=row.code,
        wanted=[score for indicator_id, score in wanted.items() if indicator_id not in scored],
        problem=row.facts["specification"],
        maximize=row.facts["maximize"],
        stored=None if row.stored is None else Computed(row.data, row.seconds),
        checkpoint=None if row.state is None else Checkpoint(row.state, row.state_seconds),
        checkpoint_seconds=options.checkpoint_seconds,
        time_limit=options.time_limit,
        max_failed_share=options.max_failed_share,
        evaluation_jobs=row.facts.get("evaluation_jobs", 1) if row.stored is None else 1,
    )
