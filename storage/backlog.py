"""The scheduler's view of the runs: what is waiting, what was sent, and what went missing."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from sqlalchemy import BindParameter, Connection, bindparam, func, select, tuple_, update

from paretolab.core.identity import Code
from paretolab.storage.database import Database, chunks
from paretolab.storage.schema import entries, instances, results, runs, studies
from paretolab.storage.studies import RELEASED


@dataclass(frozen=True)
class WaitingRun:
    """A run that could be started."""

    id: int
    number: int
    entry_id: int
    cell_id: int
    algorithm: str
    problem: str
    objectives: int
    seconds: float | None
    """A guess at its cost, if its cell has a result."""
    has_failed: bool


@dataclass(frozen=True)
class Demand:
    """An active study that has runs waiting."""

    study_id: int
    name: str
    key: str
    priority: int
    is_new: bool
    """Whether nothing was sent for it since it was submitted or resumed."""


def demands(connection: Connection, study_id: int | None = None) -> list[Demand]:
    """The studies that want workers; first the one that was served longest ago."""
    own = runs.c.study_id == studies.c.id
    # The order makes both databases read one entry of the index, and never the table.
    waiting = select(runs.c.number).where(own, runs.c.state == "pending").order_by(runs.c.number)
    is_new = studies.c.served_at < studies.c.resumed_at
    query = (
        select(studies.c.id, studies.c.name, studies.c.key, studies.c.priority, is_new)
        .where(studies.c.state == "active", waiting.limit(1).scalar_subquery().is_not(None))
        .order_by(studies.c.served_at, studies.c.id)
    )
    if study_id is not None:
        query = query.where(studies.c.id == study_id)
    return [Demand(*row) for row in connection.execute(query)]


def runs_in_flight(connection: Connection, study_id: int) -> int:
    """How many of a study's runs are queued or running."""
    query = select(func.count()).where(
        runs.c.study_id == study_id, runs.c.state.in_(["queued", "running"])
    )
    return connection.execute(query).scalar_one()


def entry_codes(connection: Connection, study_id: int) -> dict[int, Code]:
    """What each entry of a study needs of a worker."""
    query = select(entries.c.id, entries.c.code).where(entries.c.study_id == study_id)
    return dict(connection.execute(query).all())


def waiting_runs(
    connection: Connection,
    study_id: int,
    limit: int,
    except_entries: Collection[int] = (),
    state: str = "pending",
    after: WaitingRun | None = None,
) -> list[WaitingRun]:
    """The next runs, by number first, so that all cells fill evenly."""
    # Written into the statement, which could not take so many parameters.
    skipped: BindParameter[int] = bindparam(
        "skipped", sorted(except_entries), expanding=True, literal_execute=True
    )
    query = _WAITING.where(runs.c.study_id == study_id, runs.c.state == state).limit(limit)
    if except_entries:
        query = query.where(runs.c.entry_id.not_in(skipped))
    if after is not None:
        query = query.where(tuple_(runs.c.number, runs.c.entry_id) > (after.number, after.entry_id))
    head = connection.execute(query).all()
    # Not a join: the planner takes the head to be tiny, and would pair each run with every entry.
    known = {
        row.id: row
        for some in chunks(sorted({run.entry_id for run in head}), 10_000)
        for row in connection.execute(_ENTRIES.where(entries.c.id.in_(some)))
    }
    return [
        WaitingRun(
            run.id,
            run.number,
            entry.id,
            entry.cell_id,
            entry.label,
            entry.problem,
            entry.objectives,
            seconds=entry.cost if run.scoring is None else max(run.scoring, 0.02),
            has_failed=bool(run.losses or run.errors),
        )
        for run in head
        if (entry := known.get(run.entry_id))
    ]


def record_sent(db: Database, connection: Connection, run_ids: Sequence[int], queue: str) -> None:
    """Note that these runs are about to be published."""
    for some in chunks(run_ids, 10_000):
        # Unlike an equality, this cannot lure the planner to the index of all pending runs.
        waiting = update(runs).where(runs.c.id.in_(some), runs.c.state + "" == "pending")
        connection.execute(waiting.values(state="queued", holder=queue, renewed_at=db.now))


def record_served(db: Database, connection: Connection, study_id: int) -> None:
    """Send a study to the back of the line."""
    connection.execute(update(studies).where(studies.c.id == study_id).values(served_at=db.now))


def take_back_unclaimed(
    db: Database, connection: Connection, older_than: float, queue: str | None = None
) -> None:
    """Let runs that no worker has claimed be sent again. A duplicate would be harmless."""
    # With the ids at hand, the planner is sure to take the index of each study's states.
    study_ids = connection.scalars(select(studies.c.id)).all()
    overdue = select(runs.c.id).where(
        runs.c.study_id.in_(study_ids),
        runs.c.state == "queued",
        runs.c.renewed_at < db.now - older_than,
    )
    if queue is not None:
        overdue = overdue.where(runs.c.holder == queue)
    connection.execute(
        update(runs)
        .where(runs.c.id.in_(overdue.with_for_update(skip_locked=True)))
        .values(state="pending", **RELEASED)
    )


_mine, _other, _twin = entries.alias("mine"), entries.alias("other"), runs.alias("twin")
# The same run in another study is waited for rather than computed twice. As a scalar subquery
# it is checked row by row, so that only the head of the index is read.
_TWIN_AT_WORK = (
    select(_twin.c.id)
    .where(_mine.c.id == runs.c.entry_id, _other.c.cell_id == _mine.c.cell_id)
    .where(_other.c.id != _mine.c.id, _twin.c.entry_id == _other.c.id)
    .where(_twin.c.number == runs.c.number, _twin.c.state.in_(["queued", "running"]))
    .limit(1)
    .scalar_subquery()
)
_own_cell = select(entries.c.cell_id).where(entries.c.id == runs.c.entry_id).correlate(runs)
_SCORING_SECONDS = (
    select(func.coalesce(results.c.scoring_seconds, 0.0))
    .where(results.c.cell_id == _own_cell.scalar_subquery(), results.c.number == runs.c.number)
    .scalar_subquery()
)
"""NULL unless the run's result is stored already."""
_WAITING = (
    select(*runs.c["id", "number", "entry_id", "losses", "errors"])
    .add_columns(_SCORING_SECONDS.label("scoring"))
    .where(_TWIN_AT_WORK.is_(None))
    .order_by(runs.c.number, runs.c.entry_id)
)
_sibling = results.alias("sibling")
_ANY_COST = (
    select(_sibling.c.seconds + _sibling.c.scoring_seconds)
    .where(_sibling.c.cell_id == entries.c.cell_id)
    .order_by(_sibling.c.number.desc())
    .limit(1)
    .scalar_subquery()
)
_ENTRIES = select(
    *entries.c["id", "cell_id", "label"],
    instances.c.label.label("problem"),
    instances.c.objectives,
    _ANY_COST.label("cost"),
).join_from(entries, instances)
