"""Celery over Redis. Messages hold run ids alone, and losing any of them is harmless."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any
from urllib.parse import parse_qs, urlsplit

import redis
from celery import Celery
from kombu.exceptions import KombuError

from paretolab.core.errors import InputError, OutageError

TASK = "paretolab.run"


class Broker:
    """The Celery app, and the scheduler's two uses of it."""

    def __init__(self, url: str) -> None:
        self._shown = _without_password(url.strip())
        self.app = Celery("paretolab", set_as_current=False, fixups=[])
        self.app.conf.update(
            # Set for reading and writing, so that CELERY_BROKER_URL cannot lead elsewhere.
            broker_url=url.strip(),
            broker_read_url=url.strip(),
            broker_write_url=url.strip(),
            broker_transport_options={
                # Leases do all recovery. Redelivery only adds ways for a worker to crash.
                "ack_emulation": False,
                "socket_timeout": 5,
                "socket_connect_timeout": 5,
                "socket_keepalive": True,
            },
            broker_connection_max_retries=None,
            broker_connection_retry_on_startup=True,
            broker_channel_error_retry=True,
            task_ignore_result=True,
            task_publish_retry=False,
            # A message waiting behind a long run would look lost.
            worker_disable_prefetch=True,
            worker_prefetch_multiplier=1,
            worker_send_task_events=True,
            worker_cancel_long_running_tasks_on_connection_loss=False,
            worker_hijack_root_logger=False,
        )
        self._connection: Any = None

    def __str__(self) -> str:
        return self._shown

    def check(self) -> None:
        """Raise an `OutageError` unless Redis answers."""
        with self._channel() as channel:
            channel.client.ping()

    def waiting(self, queue: str) -> int:
        """How many messages no worker has taken yet."""
        with self._channel() as channel:
            return int(channel.client.llen(queue))

    def send(self, queue: str, message_id: str, run_ids: Sequence[int], description: str) -> None:
        """Publish runs. After an error they may have been sent all the same."""
        with self._channel() as channel:
            self.app.send_task(
                TASK,
                [list(run_ids)],
                task_id=message_id,
                queue=queue,
                argsrepr=description,
                producer=self.app.amqp.Producer(channel),
                ignore_result=True,
            )

    def close(self) -> None:
        """Drop the connection. It opens again when needed."""
        connection, self._connection = self._connection, None
        if connection is not None:
            connection.collect()

    @contextmanager
    def _channel(self) -> Iterator[Any]:
        try:
            if self._connection is None:
                self._connection = self.app.connection_for_write()
                self._connection.ensure_connection(max_retries=0)
            yield self._connection.default_channel
        except (KombuError, redis.RedisError, OSError) as error:
            self.close()
            raise OutageError(f"cannot use the broker {self}: {error}") from None


def _without_password(url: str) -> str:
    """Also refuses a URL whose password would be read as a host, and so be shown in errors."""
    try:
        parts = urlsplit(url)
        port = parts.port or 6379
        usable = (
            parts.scheme in ("redis", "rediss")
            and parts.hostname is not None
            and re.fullmatch(r"/?\d*", parts.path) is not None
            and "@" not in parts.query + parts.fragment
        )
    except ValueError:
        usable = False
    if not usable:
        raise InputError(
            "should be redis://HOST:PORT/NUMBER or redis://:PASSWORD@HOST:PORT/NUMBER; "
            "write any @, /, ? or # in the password as %40, %2F, %3F or %23",
            "broker",
        )
    if any(not key.startswith("ssl_") for key in parse_qs(parts.query)):
        raise InputError(
            "takes no options after `?` but those for TLS, which start with ssl_", "broker"
        )
    return f"{parts.scheme}://{parts.hostname}:{port}{parts.path}"
