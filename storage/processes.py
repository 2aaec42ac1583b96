"""The register of workers, local pools and schedulers, and of their environments."""

import socket
import uuid
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Literal

import psutil
from sqlalchemy import Connection, delete, insert, select, update

from paretolab.core.identity import Code, key_of
from paretolab.storage.database import Database, keyed_ids
from paretolab.storage.schema import environments, identity, processes, runs
from paretolab.storage.studies import RELEASED

_FORGET_AFTER_SECONDS = 86_400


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

    @property
    def name(self) -> str:
        """As shown in `status` and Flower."""
        return f"{self.pid}@{self.host}"


def report_alive(db: Database, process: Process) -> None:
    """Enter a process in the register, or renew its entry."""
    with db.write() as connection:
        seen = update(processes).where(processes.c.id == process.id).values(seen_at=db.now)
        if not connection.execute(seen).rowcount:
            connection.execute(insert(processes).values(seen_at=db.now, **vars(process)))
            long_gone = processes.c.seen_at < db.now - _FORGET_AFTER_SECONDS
            connection.execute(delete(processes).where(long_gone))


def sign_off(db: Database, process: Process) -> None:
    """Take a process out of the register, and free any run that it still holds."""
    held = runs.c.token.is_not(None) & (runs.c.holder == process.id)
    with db.write() as connection:
        connection.execute(update(runs).where(held).values(state="pending", **RELEASED))
        connection.execute(delete(processes).where(processes.c.id == process.id))


def live_processes(
    db: Database, connection: Connection, within: float, *, with_code: bool = True
) -> list[Process]:
    """Those heard from in the last `within` seconds, the oldest first."""
    names = [each.name for each in fields(Process) if with_code or each.name != "code"]
    query = (
        select(*processes.c[*names])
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
