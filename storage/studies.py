"""Finding and steering studies."""

import unicodedata
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, Literal

from sqlalchemy import Connection, Row, Select, case, delete, insert, select, update

from paretolab.core.errors import InputError, ServiceError, suggestion
from paretolab.storage.database import Database
from paretolab.storage.locks import change_layout, have_alone
from paretolab.storage.records import Options
from paretolab.storage.schema import (
    Now,
    checkpoints,
    entries,
    failed_attempts,
    instances,
    runs,
    stale_flags,
    studies,
)

StudyState = Literal["active", "paused", "cancelled"]

RELEASED: dict[str, Any] = {"token": None, "holder": None, "renewed_at": None}
"""The columns of a run that nobody holds."""

TRIAL_RUNS = 3
NOT_STARTED = f"it was not started, because the first {TRIAL_RUNS} runs of its cell failed"
"""The error of a run that was passed over."""


class DeletedError(ServiceError):
    """A study has gone since it was found."""

    def __init__(self, name: str | None = None) -> None:
        super().__init__(f"the study {f'{name!r} ' if name else ''}was deleted meanwhile")


@dataclass(frozen=True)
class StoredStudy:
    """A study's own row."""

    id: int
    name: str
    key: str
    """Changes whenever what it asks for does."""
    state: StudyState
    options: Options


def all_studies(db: Database) -> list[StoredStudy]:
    """Every study, the oldest first."""
    if not db.exists:
        return []
    with db.read() as connection:
        return [_stored(row) for row in connection.execute(select(studies).order_by(studies.c.id))]


def find_study(db: Database, name: str) -> StoredStudy:
    """The study of that name, or an `InputError` with the nearest."""
    name = unicodedata.normalize("NFC", name)
    known = {study.name: study for study in all_studies(db)}
    if name not in known:
        hint = f"; {suggestion(name, known)}" if known else ", which holds none yet"
        raise InputError(f"there is no study {name!r} in {db}{hint}")
    return known[name]


def as_it_is_now(db: Database, study: StoredStudy) -> StoredStudy:
    """The same study, and not a later one of its name."""
    with db.read() as connection:
        row = connection.execute(select(studies).where(studies.c.id == study.id)).first()
    if row is None:
        raise DeletedError(study.name)
    return _stored(row)


def steering_times(connection: Connection) -> dict[int, float]:
    """By study: when it was last submitted, paused, resumed, cancelled or retried."""
    return dict(connection.execute(select(studies.c.id, studies.c.resumed_at)).all())


def studies_by_id(connection: Connection, study_ids: Collection[int]) -> list[StoredStudy]:
    """Those of them that are still there."""
    query = select(studies).where(studies.c.id.in_(study_ids)).order_by(studies.c.id)
    return [_stored(row) for row in connection.execute(query)]


def set_priority(db: Database, study: StoredStudy, priority: int) -> None:
    """A study gets workers only for what those of a higher priority leave free."""
    with db.write() as connection:
        connection.execute(
            update(studies).where(studies.c.id == study.id).values(priority=priority)
        )


def set_state(db: Database, study: StoredStudy, state: StudyState) -> None:
    """Pause, resume or cancel. Workers notice at their next heartbeat and hand their runs back."""
    own = runs.c.study_id == study.id
    with db.write() as connection:
        change_layout(connection, study.id)
        connection.execute(
            update(studies).where(studies.c.id == study.id).values(state=state, resumed_at=db.now)
        )
        if state != "active":
            queued = update(runs).where(own, runs.c.state == "queued")
            connection.execute(queued.values(state="pending", **RELEASED))
        if state == "cancelled":
            owned = select(runs.c.id).where(own, runs.c.id == checkpoints.c.run_id).exists()
            connection.execute(delete(checkpoints).where(owned))


def retry_failed(db: Database, study: StoredStudy) -> int:
    """Give the failed runs all their attempts again, and count them."""
    with db.write() as connection:
        have_alone(connection, study.id)
        return reopen_failed(connection, study.id)


def reopen_failed(connection: Connection, study_id: int, host: str | None = None) -> int:
    """With a host, only the runs that failed there, and those passed over in the same cells."""
    chosen = (runs.c.study_id == study_id) & (runs.c.state == "failed")
    if host is not None:
        there = select(failed_attempts.c.run_id).where(failed_attempts.c.host == host)
        tried = runs.alias("tried")
        same_cell = runs.c.entry_id.in_(select(tried.c.entry_id).where(tried.c.id.in_(there)))
        chosen &= runs.c.id.in_(there) | (same_cell & (runs.c.error == NOT_STARTED))
    rows = select(entries.c.instance_id).join_from(runs, entries).where(chosen)
    reopen_looks(connection, study_id, rows)
    flag_study_stale(connection, study_id)
    passed_over = case((runs.c.error == NOT_STARTED, NOT_STARTED))
    count = connection.execute(
        update(runs)
        .where(chosen)
        .values(state="pending", losses=0, errors=0, error=passed_over, finished_at=None)
    ).rowcount
    if count:
        record_resumed(connection, [study_id])
    return count


def record_resumed(connection: Connection, study_ids: Collection[int]) -> None:
    """Note that runs of these studies are open again. Their rate and their log start from here."""
    connection.execute(update(studies).where(studies.c.id.in_(study_ids)).values(resumed_at=Now()))


def reopen_looks(connection: Connection, study_id: int, instance_ids: Select[int]) -> None:
    """Have a study's stopping rule start again in those of its rows, whose values will change."""
    if _looks(connection, study_id):
        change_layout(connection, study_id)
        # A submission or a deletion may have come first.
        looks = _looks(connection, study_id)
        own = select(entries.c.id).where(
            entries.c.instance_id == instances.c.id, ~entries.c.imported
        )
        rows = update(instances).where(instances.c.study_id == study_id, own.exists())
        rows = rows.where(instances.c.id.in_(instance_ids))
        connection.execute(rows.values(look=min(looks, default=None)))


def flag_study_stale(connection: Connection, study_id: int) -> None:
    """Have the statistics of all its cells computed again."""
    own_cells = select(entries.c.cell_id).where(entries.c.study_id == study_id)
    connection.execute(insert(stale_flags).from_select(["cell_id"], own_cells))


def _looks(connection: Connection, study_id: int) -> list[int]:
    stored = connection.scalar(select(studies.c.options).where(studies.c.id == study_id))
    return [] if stored is None else Options.from_stored(stored).looks


def _stored(row: Row[Any]) -> StoredStudy:
    return StoredStudy(row.id, row.name, row.key, row.state, Options.from_stored(row.options))
