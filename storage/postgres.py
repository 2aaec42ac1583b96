"""Connections to PostgreSQL that work through a pooler, and never wait on a silent line."""

import logging
import secrets
import time
from collections.abc import Callable, Generator
from functools import partial
from typing import Any

import psycopg
from sqlalchemy import URL, Engine, create_engine, event

log = logging.getLogger("paretolab")

SILENCE_SECONDS = 15.0
"""Half of the default lease, so that a worker keeps its runs over one lost connection."""
_LAST_CHANCE_SECONDS = 1.0
_MARKERS = 0x70617265
_SERVER_IS_FULL = ("too many", "connection slots", "no more connections")
_DEFAULTS = {
    "connect_timeout": "10",
    "keepalives_idle": "30",
    "keepalives_interval": "10",
    "keepalives_count": "3",
    "tcp_user_timeout": "60000",
    "application_name": "paretolab",
}


def postgres_engine(url: URL) -> Engine:
    """An engine whose transactions must start with BEGIN and `connection.info["marking"]`."""
    defaults = {key: value for key, value in _DEFAULTS.items() if key not in url.query}
    engine = create_engine(
        url,
        # Prepared statements would tie us to one connection, which PgBouncer does not give.
        connect_args={**defaults, "client_encoding": "utf8", "prepare_threshold": None},
        pool_size=2,
        max_overflow=0,
        pool_timeout=None,
        # Transactions are begun by hand, in a statement that also shows a dead connection.
        isolation_level="AUTOCOMMIT",
        pool_use_lifo=True,
        hide_parameters=True,
    )

    @event.listens_for(engine, "do_connect")
    def connect(_: object, record: Any, arguments: Any, options: Any) -> _WatchedConnection:
        reconnect = partial(_WatchedConnection.connect, *arguments, **options)
        connection = reconnect()
        marker = secrets.randbits(31)
        # Nobody waits for this lock. It lets us find our server process, even behind a pooler.
        record.info["marking"] = f"SELECT pg_advisory_xact_lock_shared({_MARKERS}, {marker})"
        # VACUUM cannot stand in a transaction, so it is found by its text.
        record.info["vacuum"] = _vacuum(marker)
        connection.is_server_at_work = partial(_is_at_work, reconnect, marker)
        return connection

    return engine


class _SilenceError(Exception):
    pass


class _WatchedConnection(psycopg.Connection[Any]):
    """libpq has no read time-out, and keepalives miss a proxy that still acknowledges."""

    is_server_at_work: Callable[[], bool] | None = None

    def wait(self, gen: Any, *arguments: Any, **options: Any) -> Any:
        try:
            return super().wait(self._watched(gen), *arguments, **options)
        except _SilenceError:
            self.pgconn.finish()
            cause = f"it was silent for {SILENCE_SECONDS:g} s"
            if self.is_server_at_work:
                log.warning("closed a connection to the database, since %s", cause)
            raise psycopg.OperationalError(cause) from None

    def _watched(self, exchange: Generator[Any, Any, Any]) -> Generator[Any, Any, Any]:
        """psycopg resumes an exchange ten times a second, and says if the socket is ready."""
        deadline, doubted = time.monotonic() + SILENCE_SECONDS, False
        try:
            wanted = next(exchange)
            while True:
                ready = yield wanted
                if ready or time.monotonic() > deadline:
                    if doubted and not ready:
                        raise _SilenceError
                    doubted = not (ready or (self.is_server_at_work and self.is_server_at_work()))
                    # The answer may have set out while we asked.
                    patience = _LAST_CHANCE_SECONDS if doubted else SILENCE_SECONDS
                    deadline = time.monotonic() + patience
                wanted = exchange.send(ready)
        except StopIteration as end:
            return end.value


def _vacuum(marker: int) -> str:
    return f"VACUUM /* {marker} */ (ANALYZE)"


def _is_at_work(connect: Callable[[], _WatchedConnection], marker: int) -> bool:
    """Ask over a new connection: a long statement, or a wait for a lock, is silent too."""
    query = (
        "SELECT 1 FROM pg_stat_activity WHERE wait_event_type IS DISTINCT FROM 'Client' "
        f"AND (starts_with(query, '{_vacuum(marker)}') OR pid IN (SELECT pid FROM pg_locks "
        f"WHERE locktype = 'advisory' AND (classid, objid, objsubid) = ({_MARKERS}, {marker}, 2)))"
    )
    try:
        with connect() as connection:
            return connection.execute(query).fetchone() is not None
    except psycopg.Error as error:
        # Giving up would then only leave one more server process waiting.
        return any(sign in str(error) for sign in _SERVER_IS_FULL)
