"""The register of workers, local pools and schedulers, and of their environments.

A worker's row is its lease: it holds its runs for as long as it renews that one row.
"""

import socket
import uuid
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any, Literal, NamedTuple

import psutil
from sqlalchemy import (
    Connection,
    Executable,
    bindparam,
    case,
    delete,
    func,
    insert,
    literal_column,
    select,
    true,
    update,
)

from paretolab.core.identity import Code, key_of
from paretolab.storage.attempts import count_attempt
from paretolab.storage.claims import held_by
from paretolab.storage.database import Database, keyed_ids
from paretolab.storage.schema import Now, environments, identity, processes, runs, studies
from paretolab.storage.studies import RELEASED

_FORGET_AFTER_SECONDS = 86_400
_DESCRIPTION = ("id", "role", "host", "pid", "started_at", "slots", "queue", "code")


@dataclass(frozen=True)
class Process:
    """A process in the register. The defaults describe the current process."""

    role: Literal["worker", "pool", "scheduler", "stand-in"]
    """A stand-in is a `run` that schedules its own study while there is no scheduler."""
    slots: int = 0
    queue: str | None = None
    """A Celery worker's; None for a local pool."""
    code: Code = field(default_factory=dict)
    id: str = field(default_factory=lambda: uuid.uuid4().hex)
    host: str = field(default_factory=socket.gethostname)
    pid: int = field(default_factory=lambda: psutil.Process().pid)
    started_at: float = field(default_factory=lambda: psutil.Process().create_time())
    busy: int = 0
    """Its slots that were at work when it last reported."""
    rest: float | None = None
    """Set while it is taken to be sick: the seconds that it still rests, perhaps 0."""

    @property
    def name(self) -> str:
        """As shown in `status` and Flower."""
        return f"{self.pid}@{self.host}"


class Renewal(NamedTuple):
    """What a worker learns when it renews its lease."""

    at: float
    lapsed: bool
    """Whether it was not in the register, so that its runs may have gone to others."""
    layouts: dict[int, int]
    """The layouts of those of its studies that are active."""


def report_alive(
    db: Database,
    process: Process,
    busy: int = 0,
    progress: Mapping[str, Any] | None = None,
    study_ids: Collection[int] = (),
) -> Renewal:
    """Enter a process in the register, or renew its entry. Without `progress`, the last stays."""
    news = {"worker": process.id, "slots_busy": busy, "reports": progress, "studies": [*study_ids]}
    with db.write_once() as connection:
        renewed = connection.execute(_renewal(db.is_sqlite, progress is not None), news).first()
    if renewed is not None:
        pairs = (each.split(":") for each in renewed[1].split()) if renewed[1] else ()
        return Renewal(renewed[0], False, {int(study): int(layout) for study, layout in pairs})
    row = {name: getattr(process, name) for name in _DESCRIPTION}
    added = insert(processes).values(**row, seen_at=db.now, busy=busy, progress=progress)
    with db.write() as connection:
        long_gone = processes.c.seen_at < db.now - _FORGET_AFTER_SECONDS
        connection.execute(delete(processes).where(long_gone))
        return Renewal(connection.execute(added.returning(Now())).scalar_one(), True, {})


@cache
def _renewal(is_sqlite: bool, with_progress: bool) -> Executable:
    """One statement, built once: every worker sends it every second."""
    news: dict[str, Any] = {"seen_at": Now(), "busy": bindparam("slots_busy")}
    if with_progress:
        news["progress"] = bindparam("reports")
    active = studies.c.id.in_(bindparam("studies", expanding=True)), studies.c.state == "active"
    layouts = select(func.aggregate_strings(literal_column("id || ':' || layout"), " "))
    # A crash may undo it, since all leases then start anew.
    hasty = true() if is_sqlite else literal_column("set_config('synchronous_commit', 'off', true)")
    own = update(processes).where(processes.c.id == bindparam("worker")).values(news)
    return own.returning(Now(), layouts.where(*active).scalar_subquery(), hasty)


def set_rest(db: Database, process: Process, seconds: float | None) -> None:
    """Record that a worker is sick and rests that long; or, with None, that it is well again."""
    until = None if seconds is None else db.now + seconds
    with db.write() as connection:
        own = update(processes).where(processes.c.id == process.id)
        connection.execute(own.values(resting_until=until))


def sign_off(db: Database, process: Process) -> None:
    """Take a process out of the register, and free any run that it still holds."""
    with db.write() as connection:
        held = update(runs).where(held_by(process.id))
        connection.execute(held.values(state="pending", **RELEASED))
        connection.execute(delete(processes).where(processes.c.id == process.id))


def expire_leases(db: Database, connection: Connection, lease: float) -> list[tuple[str, int]]:
    """Strike off the workers that have been silent for `lease` seconds, and take back their runs.

    Returns the name of each, with its number of runs.
    """
    silent = connection.execute(
        select(*processes.c["id", "pid", "host"])
        .where(processes.c.slots > 0, processes.c.seen_at < db.now - lease)
        .with_for_update(skip_locked=True)
    ).all()
    lost = [
        (f"{pid}@{host}", count_attempt(db, connection, held_by(worker), "lost", _silence(lease)))
        for worker, pid, host in silent
    ]
    if silent:
        connection.execute(delete(processes).where(processes.c.id.in_([row.id for row in silent])))
    return lost


def take_back_orphans(db: Database, lease: float) -> int:
    """Take back the runs whose holder is not in the register, such as an import that was killed."""
    known = select(processes.c.id).where(processes.c.id == runs.c.holder).exists()
    orphaned = (runs.c.state == "running") & (runs.c.renewed_at < db.now - lease) & ~known
    with db.write() as connection:
        return count_attempt(db, connection, orphaned, "lost", _silence(lease))


def _silence(lease: float) -> str:
    return f"its worker was silent for {lease:g} s"


def live_processes(
    db: Database, connection: Connection, within: float, *, with_code: bool = True
) -> list[Process]:
    """Those heard from in the last `within` seconds, the oldest first."""
    names = [name for name in _DESCRIPTION if with_code or name != "code"]
    left = processes.c.resting_until - db.now
    query = (
        select(*processes.c[*names, "busy"], case((left < 0, 0.0), else_=left).label("rest"))
        .where(processes.c.seen_at > db.now - within)
        .order_by(processes.c.started_at, processes.c.id)
    )
    return [Process(**row) for row in connection.execute(query).mappings()]


def process_code(connection: Connection, process: Process) -> Code:
    """The code of a process that was listed without it."""
    return connection.scalar(select(processes.c.code).where(processes.c.id == process.id)) or {}


def lab_name(db: Database) -> str:
    """What keeps this database's messages apart from others', also from a restored dump's."""
    with db.read() as connection:
        marks = [connection.execute(select(identity.c.id)).scalar_one()]
        if not db.is_sqlite:
            ask = connection.exec_driver_sql
            marks += ask("SELECT oid FROM pg_database WHERE datname = current_database()").one()
            if ask("SELECT has_function_privilege('pg_control_system()', 'execute')").scalar():
                marks += ask("SELECT system_identifier::text FROM pg_control_system()").one()
    return key_of(marks)[:16]


def queue_name(lab: str, code: Code) -> str:
    """The queue of a lab's workers that have exactly this code.

    Schedulers read it from the register, and send again what is left in a queue of another name.
    """
    return f"paretolab.{key_of([lab, code])[:16]}"


def environment_id(db: Database, details: Mapping[str, Any]) -> int:
    """The id under which a host, CPU and set of versions is stored with results."""
    key = key_of(details)
    with db.write() as connection:
        return keyed_ids(connection, environments, {key: {"details": details}})[key]
