"""The scheduler. All it knows is in the database, so it may be killed, or run twice."""

import logging
import signal
import threading
import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from paretolab.analysis.upkeep import refresh_statistics
from paretolab.core.errors import InputError, OutageError, OutageLog, ServiceError
from paretolab.scheduler.feeding import Feeder, Queues
from paretolab.scheduler.pooling import renew_pools
from paretolab.scheduler.stopping import take_looks
from paretolab.storage import backlog, processes
from paretolab.storage.database import Database
from paretolab.storage.processes import Process
from paretolab.storage.termination import exit_deadline

log = logging.getLogger("paretolab")

DEFAULT_LEASE_SECONDS = 30.0
SHORTEST_LEASE_SECONDS = 2.0
"""Workers renew every second."""
_BUSY_TICK_SECONDS = 0.1
_TICK_SECONDS = 0.2
_SCHEDULER_HEARD_WITHIN_SECONDS = 5.0


def checked_lease(lease: float | None) -> float:
    """The lease that a user asked for, or the default."""
    if lease is not None and not SHORTEST_LEASE_SECONDS <= lease < 1e9:
        raise InputError(f"should be at least {SHORTEST_LEASE_SECONDS:g} seconds", "lease")
    return lease or DEFAULT_LEASE_SECONDS


class PeriodicTask:
    """A call runs the task if it is due: every `seconds`, but for at most `share` of the time."""

    def __init__(self, task: Callable[[], object], seconds: float, share: float = 0.02) -> None:
        self._task, self._seconds, self._share = task, seconds, share
        self._due = 0.0

    def __call__(self) -> None:
        if time.monotonic() >= self._due:
            began = time.monotonic()
            try:
                self._task()
            finally:
                now = time.monotonic()
                # The cap is for a task that was slow only because the database hung.
                self._due = now + max(self._seconds, min((now - began) / self._share, 10.0))


class Scheduler:
    """The service; or, with `study_id`, the stand-in that a waiting `run` uses if there is none."""

    def __init__(
        self, db: Database, queues: Queues | None, lease: float, study_id: int | None = None
    ) -> None:
        self._db, self._lease, self._study_id = db, lease, study_id
        self._feeder = queues and Feeder(db, queues, study_id)
        self._process = Process("scheduler" if study_id is None else "stand-in")
        self._in_charge = True
        self._in_touch_since = self._last_in_touch = time.time()
        self.log_outage = OutageLog()
        self._log_fault: defaultdict[str, OutageLog] = defaultdict(OutageLog)
        self._recover = PeriodicTask(self._recover_runs, 0.5, share=0.1)
        self._renew_pools = PeriodicTask(partial(renew_pools, db, study_id), 2.0)
        # A stand-in's time is taken from the runs on its machine.
        share = 0.2 if study_id is None else 0.02
        self._take_looks = PeriodicTask(partial(take_looks, db, study_id), 1.0, share)
        self._analyse = PeriodicTask(partial(refresh_statistics, db), 2.0, share)

    def serve(self) -> None:
        """Work through any outage, until SIGTERM or Ctrl-C."""
        stopping = threading.Event()
        with exit_deadline() as start_deadline:

            def stop(*_: object) -> None:
                start_deadline()
                stopping.set()

            earlier = signal.signal(signal.SIGTERM, stop)
            try:
                self._db.check()
                name = self._process.name
                log.info("scheduler %s is ready, with a lease of %g s", name, self._lease)
                while not stopping.is_set():
                    time.sleep(self.tick(ServiceError))
                with suppress(ServiceError):
                    processes.sign_off(self._db, self._process)
            finally:
                signal.signal(signal.SIGTERM, earlier)

    def tick(self, endured: type[ServiceError]) -> float:
        """Do what is due, and return the seconds until the next tick."""
        self._do_chore("recover runs", self._recover, endured)
        self._do_chore("renew pooled fronts", self._renew_pools, endured)
        self._do_chore("test whether cells can stop", self._take_looks, endured)
        self._do_chore("refresh statistics", self._analyse, endured)
        try:
            sent = self._feeder.feed(self._lease) if self._feeder and self._in_charge else 0
        except endured as error:
            self.log_outage(error)
            return 2 * _TICK_SECONDS
        return _BUSY_TICK_SECONDS if sent else _TICK_SECONDS

    def _do_chore(self, name: str, chore: PeriodicTask, endured: type[ServiceError]) -> None:
        """Neither feeding nor another chore depends on it."""
        try:
            chore()
        except OutageError as error:
            self.log_outage(error)
        except Exception as error:
            # Someone waits for a stand-in, and would otherwise wait for ever.
            if self._study_id is not None and not isinstance(error, endured):
                raise
            cause = error if isinstance(error, ServiceError) else repr(error)
            self._log_fault[name](ServiceError(f"the scheduler cannot {name}: {cause}"))

    def _recover_runs(self) -> None:
        try:
            self._in_charge = self._take_charge()
        except ServiceError:
            self._last_in_touch = 0.0
            raise
        # Workers could not renew during an outage or while the machine slept: give them time.
        now = time.time()
        if now - self._last_in_touch > max(self._lease / 2, 15.0):
            self._in_touch_since = now
        self._last_in_touch = now
        if self._in_charge and now - self._in_touch_since >= self._lease:
            backlog.take_back_unclaimed(self._db, self._lease)
            if lost := backlog.expire_leases(self._db, self._lease):
                log.warning("took back %d runs from silent workers", lost)

    def _take_charge(self) -> bool:
        if self._feeder is not None:
            processes.report_alive(self._db, self._process)
        if self._study_id is None:
            return True
        with self._db.read() as connection:
            heard = processes.live_processes(
                self._db, connection, _SCHEDULER_HEARD_WITHIN_SECONDS, with_code=False
            )
        return not any(process.role == "scheduler" for process in heard)
