"""A database: its transactions, its clock, and its failures in plain words."""

import copy
import logging
import os
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from enum import IntEnum
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

from sqlalchemy import ColumnElement, Insert, Table, select
from sqlalchemy import Connection as Connection
from sqlalchemy.exc import ArgumentError, DBAPIError, OperationalError

from paretolab.core.errors import InputError, OutageError, ServiceError
from paretolab.storage import engines, versions
from paretolab.storage.engines import database_url, engine_for, shown
from paretolab.storage.schema import Now, metadata
from paretolab.storage.termination import unwinding_on_termination

log = logging.getLogger("paretolab")

Item = TypeVar("Item")

_DISK_FULL = ("disk is full", "no space left", "disk quota", "file too large")
_READERS_WAIT_MILLISECONDS = 1000


class Lock(IntEnum):
    """Held to the end of a transaction. On SQLite every writer is alone anyway."""

    SCHEMA = 0x70617265_0001
    LAYOUT = 0x70617265_0002
    """Submissions take turns by it. No run waits for it: see `locks` for those of one study."""
    STATISTICS = 0x70617265_0003
    FEED = 0x70617265_0004


class Database:
    """Opens on first use, and sets up an empty database or upgrades a SQLite file by itself.

    Threads may share it. A SQLite file is open only while it is in use, and is otherwise one
    whole file, which can be copied however the program ends. With `only_reads` nothing is ever
    set up, upgraded or written.
    """

    def __init__(self, url: str | os.PathLike[str], *, only_reads: bool = False) -> None:
        self._url, self._only_reads = database_url(url), only_reads
        self.is_sqlite = self._url.get_backend_name() == "sqlite"
        try:
            self._engine = engine_for(self._url, only_reads)
        except ArgumentError:
            raise InputError("has a host or a port that cannot be read", "database") from None
        self._checked = False
        self._read_only_copy: TemporaryDirectory[str] | None = None
        """Holds the copy through which a read-only file is read."""
        self._checking = threading.Lock()
        self._users, self._written = 0, False
        self._counting = threading.Lock()

    def __str__(self) -> str:
        return shown(self._url)

    @property
    def exists(self) -> bool:
        """False for a SQLite file that is not there yet: a mere look should not create it."""
        return not self.is_sqlite or self._path.exists()

    @property
    def is_set_up(self) -> bool:
        """Whether it has tables of ours. Asking does not make them."""
        return self.exists and self._revision() is not None

    @property
    def now(self) -> ColumnElement[float]:
        """The database's clock, in seconds."""
        return Now()

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """A transaction that sees one moment. Transactions must not be nested."""
        self.check()
        with self._connection() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN")
            else:
                _begin_on_postgres(connection, begin="BEGIN ISOLATION LEVEL REPEATABLE READ")
            yield connection

    @contextmanager
    def write(self, *, alone: Lock | None = None, durable: bool = True) -> Iterator[Connection]:
        """A transaction that is committed if the block ends well.

        One that is not `durable` does not wait for the disk, so PostgreSQL's crash may undo it.
        """
        self.check()
        if self._read_only_copy is not None:
            raise ServiceError(f"the database {self} is read-only; work on a copy of it")
        with self._connection() as connection:
            self._begin_writing(connection, alone, durable)
            yield connection
            connection.commit()

    @contextmanager
    def write_once(self) -> Iterator[Connection]:
        """For a single statement, which on PostgreSQL then takes a single round trip."""
        self.check()
        with self.write() if self.is_sqlite else self._connection() as connection:
            yield connection

    @contextmanager
    def kept_open(self) -> Iterator[None]:
        """Spare a series of transactions the cost of opening and closing a SQLite file for each."""
        if not self.is_sqlite:
            yield
            return
        with unwinding_on_termination():
            with self._counting:
                self._users += 1
            try:
                yield
            finally:
                with self._counting:
                    self._users -= 1
                    if not self._users:
                        self._close_file()

    def check(self) -> None:
        """Make sure that the database answers and has this version's schema."""
        with self._checking:
            if self._checked and self.exists:
                return
            if self.is_sqlite and engines.is_read_only(self._path) and not self._is_current():
                self._read_through_copy()
            if self._only_reads and self._read_only_copy is None:
                self._require_set_up()
            revision = self._revision()
            if self.is_sqlite and revision is not None and versions.is_older(revision):
                revision = self.upgrade()
            if revision is None:
                with self._connection() as connection:
                    self._begin_writing(connection, Lock.SCHEMA)
                    revision = versions.create(connection, str(self))
                    connection.commit()
            versions.require_current(revision, str(self))
            self._checked = True

    def upgrade(self) -> str:
        """Bring the schema to this version's revision, and return that. A file gets a backup."""
        with self._connection() as connection:
            # Rebuilding a SQLite table with foreign keys on would delete the rows that it owns.
            if self.is_sqlite:
                connection.exec_driver_sql("PRAGMA foreign_keys=OFF")
            try:
                self._begin_writing(connection, Lock.SCHEMA)
                if self.is_sqlite and self._read_only_copy is None:
                    self._back_up(versions.stored_revision(connection))
                versions.migrate(connection, str(self))
                connection.commit()
            finally:
                connection.invalidate()
        return versions.CURRENT

    def vacuum(self) -> None:
        """Rewrite a file without its empty pages, or let PostgreSQL reuse those of our tables."""
        # An empty transaction refuses a database that must not be written.
        with self.write():
            pass
        with self._connection() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("VACUUM")
                self._written = True
                return
            # It cannot stand in a transaction. Claims and commits go on beside it.
            connection.exec_driver_sql(f"{connection.info['vacuum']} {', '.join(metadata.tables)}")

    @contextmanager
    def with_own_connection(self) -> Iterator["Database"]:
        """The same database, through a connection that this one's waiting threads cannot take."""
        if self.is_sqlite:
            yield self
            return
        twin = copy.copy(self)
        twin._engine = engine_for(self._url, self._only_reads)
        try:
            yield twin
        finally:
            twin.close()

    def close(self) -> None:
        """Close the connections. They open again when needed."""
        self._engine.dispose()

    @property
    def _path(self) -> Path:
        return Path(str(self))

    def _close_file(self) -> None:
        # Closing empties the log only if no other program has the file open. If the disk is
        # full, the log stays, and loses nothing.
        if self._written:
            self._written = False
            with suppress(DBAPIError), self._engine.connect() as connection:
                connection.exec_driver_sql(f"PRAGMA busy_timeout={_READERS_WAIT_MILLISECONDS}")
                connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)")
        self._engine.dispose()

    def _revision(self) -> str | None:
        with self._connection() as connection:
            if not self.is_sqlite:
                _begin_on_postgres(connection)
            return versions.stored_revision(connection)

    def _require_set_up(self) -> None:
        if not self.exists or (revision := self._revision()) is None:
            raise ServiceError(f"the database {self} is not set up yet: run or submit a study")
        versions.require_current(revision, str(self))

    def _is_current(self) -> bool:
        try:
            return self._revision() == versions.CURRENT
        except ServiceError:
            # SQLite cannot even read a file in WAL mode unless it may write beside it.
            return False

    def _read_through_copy(self) -> None:
        self._read_only_copy = TemporaryDirectory(prefix="paretolab-")
        copied = Path(self._read_only_copy.name) / self._path.name
        engines.copy_database(self._path, copied)
        self._engine.dispose()
        self._engine = engine_for(self._url.set(database=str(copied)))

    def _back_up(self, revision: str | None) -> None:
        if revision is not None and versions.is_older(revision):
            backup = engines.back_up(self._path, f"schema-{revision}")
            log.warning(
                "upgrading %s to the schema %s; %s is as it was", self, versions.CURRENT, backup
            )

    def _begin_writing(
        self, connection: Connection, alone: Lock | None, durable: bool = True
    ) -> None:
        if self._only_reads and self._read_only_copy is None:
            raise ServiceError(f"the database {self} was opened only for reading")
        if self.is_sqlite:
            # A transaction that reads first would fail at once on meeting another writer.
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            self._written = True
            return
        locks = []
        if not durable:
            locks.append("SET LOCAL synchronous_commit = off")
        if alone is not None:
            locks.append(f"SELECT pg_advisory_xact_lock({alone.value})")
        is_long = alone in (Lock.SCHEMA, Lock.LAYOUT)
        _begin_on_postgres(connection, *locks, may_idle="2min" if is_long else "20s")

    @contextmanager
    def _connection(self) -> Iterator[Connection]:
        try:
            with self.kept_open(), self._engine.connect() as connection:
                yield connection
        except DBAPIError as error:
            raise self._explained(error) from None

    def _explained(self, error: DBAPIError) -> ServiceError:
        cause = (str(error.orig).strip().splitlines() or ["no reason was given"])[0]
        if any(sign in cause.lower() for sign in _DISK_FULL):
            return ServiceError(
                f"the disk of the database {self} is full ({cause}); finished runs are safe, "
                "so free some space and start again"
            )
        if self.is_sqlite and "disk I/O" in cause:
            cause += "; is the disk full?"
        if self.is_sqlite and not self._path.parent.is_dir():
            cause = "its folder does not exist"
        lost = error.connection_invalidated or isinstance(error, OperationalError)
        passing = "locked" in cause if self.is_sqlite else lost
        return (OutageError if passing else ServiceError)(
            f"cannot use the database {self}: {cause}"
        )


def _begin_on_postgres(
    connection: Connection, *statements: str, begin: str = "BEGIN", may_idle: str = "20s"
) -> None:
    """Open a transaction with our settings and these statements, in one round trip.

    PgBouncer takes no settings for a whole connection, and those are the user's to give.
    """
    # A frozen client must not hold its locks for ever. Our statements are too short for JIT.
    settings = f"SET LOCAL idle_in_transaction_session_timeout = '{may_idle}'; SET LOCAL jit = off"

    def send() -> None:
        marking = connection.info["marking"]
        connection.exec_driver_sql("; ".join([begin, settings, marking, *statements]))

    try:
        send()
    except DBAPIError as error:
        if not error.connection_invalidated:
            raise
        # It died while it lay in the pool. Nothing has happened yet, so a new one takes its place.
        connection.rollback()
        send()


def insert_new(connection: Connection, table: Table) -> Insert:
    """An INSERT that passes over rows which are there already."""
    if connection.dialect.name == "sqlite":
        from sqlalchemy.dialects import sqlite

        return sqlite.insert(table).on_conflict_do_nothing()
    from sqlalchemy.dialects import postgresql

    return postgresql.insert(table).on_conflict_do_nothing()


def insert_together(
    connection: Connection, statement: Insert, rows: Sequence[Mapping[str, Any]]
) -> None:
    """Insert rows in one statement. Without a RETURNING clause, each would be sent and planned."""
    if rows:
        connection.execute(statement.returning(statement.table.c[0]), rows)


def keyed_ids(
    connection: Connection, table: Table, rows: Mapping[str, Mapping[str, Any]]
) -> dict[str, int]:
    """The id for each key of a keyed table, adding the rows that it lacks."""
    ids: dict[str, int] = {}
    for keys in chunks(sorted(rows)):
        connection.execute(insert_new(connection, table), [{"key": k, **rows[k]} for k in keys])
        found = connection.execute(select(table.c.key, table.c.id).where(table.c.key.in_(keys)))
        ids.update(found.all())
    return ids


def chunks(items: Sequence[Item], size: int = 500) -> Iterator[Sequence[Item]]:
    """Pieces short enough for the parameters of one statement."""
    return (items[start : start + size] for start in range(0, len(items), size))


def storable(text: str, limit: int = 20_000) -> str:
    """Text from users' code in a form that both databases take. The end is kept."""
    return text[-limit:].replace("\x00", "\\x00").encode(errors="backslashreplace").decode()
