"""Celery over Redis: the broker, and the worker that takes messages as it has room.

Messages hold run ids alone, and losing any of them is harmless.
"""

import logging
import os
import signal
import socket
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from typing import Any

import redis
from celery import Celery, bootsteps, signals
from celery.exceptions import CPendingDeprecationWarning, SecurityWarning
from kombu.exceptions import KombuError
from redis.exceptions import NoPermissionError

from paretolab.core import limits
from paretolab.core.errors import InputError, OutageError, ServiceError
from paretolab.storage.database import Database
from paretolab.storage.processes import Process, lab_name, queue_name
from paretolab.storage.termination import exit_deadline
from paretolab.workers.broker_address import broker_address
from paretolab.workers.executor import Executor
from paretolab.workers.messages import Setup
from paretolab.workers.slot import started_slots

log = logging.getLogger("paretolab")

TASK = "paretolab.run"
_URGENT, _ORDINARY = 0, 3
_WATCH_SECONDS = 0.5
_FLOWER_BEAT_SECONDS = 5.0


class Broker:
    """The Celery app, and the scheduler's two uses of it."""

    def __init__(self, url: str) -> None:
        url, self._shown = broker_address(url)
        self.app = Celery("paretolab", set_as_current=False, fixups=[])
        self.app.conf.update(
            # Set for reading and writing, so that CELERY_BROKER_URL cannot lead elsewhere.
            broker_url=url,
            broker_read_url=url,
            broker_write_url=url,
            broker_transport_options={
                # Leases do all recovery. Redelivery only adds ways for a worker to crash.
                "ack_emulation": False,
                "socket_timeout": 5,
                "socket_connect_timeout": 5,
                "socket_keepalive": True,
                "priority_steps": [_URGENT, _ORDINARY],
            },
            broker_connection_max_retries=None,
            broker_connection_retry_on_startup=True,
            broker_channel_error_retry=True,
            task_ignore_result=True,
            task_publish_retry=False,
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

    def check_channels(self) -> None:
        """Refuse a Redis user without channels, whom Celery would reconnect for ever."""
        with self._channel() as channel, closing(channel.client.pubsub()) as listener:
            try:
                listener.psubscribe(f"{channel.keyprefix_fanout}{self.app.conf.control_exchange}")
                listener.get_message(timeout=5)
            except NoPermissionError:
                raise ServiceError(
                    f"cannot use the broker {self}: its user may not use channels; "
                    "add &* to that user's ACL"
                ) from None

    def join(self, lab: str) -> None:
        """Send and obey control commands, such as a shutdown, only within that lab."""
        self.app.conf.control_exchange = f"paretolab.{lab}"
        # Celery keeps the exchange that it first used.
        vars(self.app).pop("control", None)

    def labs(self) -> list[str]:
        """Those whose workers have joined this Redis."""
        with self._channel() as channel:
            keys = channel.client.scan_iter("_kombu.binding.paretolab.*.pidbox")
            return sorted({key.decode().split(".")[-2] for key in keys})

    def waiting(self, queue: str) -> int:
        """How many messages no worker has taken yet."""
        with self._channel() as channel:
            return int(channel.queue_declare(queue).message_count)

    def send(
        self,
        queue: str,
        message_id: str,
        run_ids: Sequence[int],
        description: str,
        urgent: bool = False,
    ) -> None:
        """Publish runs, if urgent before all others. After an error they may still be sent."""
        with self._channel() as channel:
            self.app.send_task(
                TASK,
                [list(run_ids)],
                task_id=message_id,
                queue=queue,
                argsrepr=description,
                priority=_URGENT if urgent else _ORDINARY,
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


def serve_worker(
    db: Database, broker: Broker, jobs: int, plugins: Sequence[str], idle_limit: float | None = None
) -> None:
    """Compute runs in `jobs` processes until SIGTERM, Ctrl-C or `idle_limit` seconds of no run."""
    # These load numba, which the scheduler and Flower do without.
    from paretolab.core.plugins.loading import load_all
    from paretolab.core.running.setting import available_code

    if idle_limit is not None and not (isinstance(idle_limit, int | float) and idle_limit > 0):
        raise InputError("should be a number of seconds above 0", "exit_when_idle")
    load_all(plugins)
    with closing(broker):
        broker.check()
        broker.check_channels()
    lab, code = lab_name(db), available_code()
    broker.join(lab)
    process = Process("worker", jobs, queue_name(lab, code), code)
    with exit_deadline() as start_deadline, started_slots(jobs) as slots:
        signals.worker_shutting_down.connect(lambda **_: start_deadline(), weak=False)
        with Executor(db, process, slots, Setup(sys.path, list(plugins))) as executor:
            _consume(broker, executor, idle_limit)
    if executor.fault:
        raise executor.fault
    log.info("worker %s has left", process.name)


class RunFailed(Exception):
    """It makes Flower show a task as failed. The runs' own state is in the database."""


def _consume(broker: Broker, executor: Executor, idle_limit: float | None) -> None:
    """Take runs from the process's queue until the executor stops."""
    process = executor.process

    def receive(request: Any, **_: object) -> None:
        # Here in Celery's own loop, so that the runs are counted before it fetches more.
        is_sound = len(request.args) == 1 and _are_run_ids(request.args[0])
        urgent = request.delivery_info.get("priority") == _URGENT
        delivery = executor.offer(request.args[0], urgent) if is_sound else None
        request.request_dict["delivery"] = delivery

    def run(task: Any, *_: object, **__: object) -> None:
        if (delivery := task.request.delivery) is None:
            log.warning("passed over a message that holds no run ids")
            return
        delivery.ended.wait()
        if failures := delivery.failures:
            more = f"; and {len(failures) - 1} more" if failures[1:] else ""
            raise RunFailed(failures[0] + more)

    def leave_when_due() -> None:
        while not executor.stopping.wait(idle_limit and _WATCH_SECONDS):
            if idle_limit is not None and executor.idle_seconds >= idle_limit:
                log.info("worker %s has had no run for %g s", process.name, idle_limit)
                executor.stop()
        while not shutting_down.wait(0.1):
            # Before Celery has set its handler, the signal would end the process without a word.
            if signal.getsignal(signal.SIGTERM) != earlier_handler:
                os.kill(os.getpid(), signal.SIGTERM)
                return

    def shut_down(**_: object) -> None:
        shutting_down.set()
        executor.stop()

    shutting_down, earlier_handler = threading.Event(), signal.getsignal(signal.SIGTERM)
    # They advise on options and on late acknowledgement, neither of which this command has.
    for category in (SecurityWarning, CPendingDeprecationWarning):
        warnings.simplefilter("ignore", category)
    broker.app.task(run, name=TASK, shared=False, bind=True, throws=(RunFailed,))
    broker.app.steps["consumer"].add(_Intake)
    signals.task_received.connect(receive)
    signals.worker_shutting_down.connect(shut_down)
    # With a receiver for this signal, Celery leaves logging as the caller set it up.
    signals.setup_logging.connect(lambda **_: None, weak=False)
    log.info("worker %s is ready, with %d slots, on %s", process.name, process.slots, broker)
    worker = broker.app.Worker(
        hostname=process.name,
        pool="threads",
        concurrency=process.slots,
        queues=[process.queue],
        heartbeat_interval=_FLOWER_BEAT_SECONDS,
        without_gossip=True,
        without_mingle=True,
        redirect_stdouts=False,
        quiet=True,
    )
    worker.executor = executor
    threading.Thread(target=leave_when_due, daemon=True).start()
    try:
        worker.start()
        if worker.exitcode and not executor.stopping.is_set():
            raise ServiceError(f"Celery stopped with status {worker.exitcode}")
    finally:
        shutting_down.set()


def _are_run_ids(given: object) -> bool:
    return (
        isinstance(given, list)
        and len(given) <= limits.MESSAGE_RUNS
        and all(type(each) is int and 0 < each < 2**63 for each in given)
    )


class _Intake(bootsteps.StartStopStep):  # type: ignore[misc]
    """Fetches a message only when the executor has room: behind a long run it would look lost."""

    requires = ("celery.worker.consumer.tasks:Tasks",)

    def __init__(self, parent: Any, **options: Any) -> None:
        super().__init__(parent, **options)
        self._bell, self._rope = socket.socketpair()
        self._rope.setblocking(False)

    def start(self, consumer: Any) -> None:
        executor, channel = consumer.controller.executor, consumer.task_consumer.channel
        # As Celery's `worker_disable_prefetch` does it. A fetch that is under way is heard out.
        channel.qos.can_consume = lambda: bool(channel._in_poll) or executor.has_room()
        # Celery's loop would otherwise sleep for up to a second.
        consumer.hub.add_reader(self._bell.fileno(), self._bell.recv, 4096)
        executor.on_room = self._ring

    def stop(self, consumer: Any) -> None:
        consumer.hub.remove_reader(self._bell.fileno())

    def _ring(self) -> None:
        with suppress(BlockingIOError):
            self._rope.send(b"!")
