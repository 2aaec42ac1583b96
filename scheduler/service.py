"""The scheduler. All it knows is in the database, so it may be killed, or run twice."""

import logging
import signal
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial

from paretolab.analysis.upkeep import StatisticsRounds, refresh_briefly
from paretolab.analysis.words import counted
from paretolab.core.errors import InputError, OutageError, OutageLog, ServiceError
from paretolab.scheduler.feeding import Feeder, Queues
from paretolab.scheduler.journal import Journal
from paretolab.scheduler.pooling import renew_counted_pools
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
_SCHEDULER_HEARD_WITHIN_SECONDS = 6.0
_UPKEEP_ENDS_WITHIN_SECONDS = 1.0


def checked_lease(lease: float | None) -> float:
    """The lease that a user asked for, or the default."""
    if lease is not None and not SHORTEST_LEASE_SECONDS <= lease < 1e9:
        raise InputError(f"should be at least {SHORTEST_LEASE_SECONDS:g} seconds", "lease")
    return lease or DEFAULT_LEASE_SECONDS


class PeriodicTask:
    """A call runs the task if it is due: every `seconds`, but for at most `share` of the time."""

    def __init__(self, task: Callable[..., object], seconds: float, share: float = 0.02) -> None:
        self._task, self._seconds, self._share = task, seconds, share
        self._due = 0.0

    @property
    def seconds_left(self) -> float:
        """Until it is due."""
        return max(0.0, self._due - time.monotonic())

    def __call__(self, *arguments: object) -> bool:
        """Whether it ran."""
        if self.seconds_left:
            return False
        began = time.monotonic()
        try:
            self._task(*arguments)
        finally:
            now = time.monotonic()
            # The cap is for a task that was slow only because the database hung.
            self._due = now + max(self._seconds, min((now - began) / self._share, 10.0))
        return True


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
        self._cut_off: set[str] = set()
        """The chores whose last try met an outage."""
        self._log_fault: defaultdict[str, OutageLog] = defaultdict(OutageLog)
        # It also says that the scheduler is alive, so a slow round must not put off the next.
        self._recover = PeriodicTask(self._recover_runs, min(lease / 6, 3.0), share=1.0)
        self._sweep = PeriodicTask(self._take_back_strays, lease / 2)
        self._ending = threading.Event()
        self._fault: Exception | None = None
        """What a thread of a stand-in raised, for the next tick to raise."""
        # With no broker, the time is taken from the runs on this machine.
        statistics = PeriodicTask(partial(refresh_briefly, seconds=0.2), 2.0)
        if queues is not None:
            statistics = PeriodicTask(StatisticsRounds(self._ending.is_set), 2.0, share=1.0)
        self._upkeep = {
            "renew pooled fronts": PeriodicTask(
                partial(renew_counted_pools, study_id=study_id), 3.0, share=0.001
            ),
            "test whether cells can stop": PeriodicTask(
                partial(take_looks, study_id=study_id),
                *((3.0, 0.2) if study_id is None else (1.0, 0.02)),
            ),
            "refresh statistics": statistics,
        }
        """The chores that feeding must not wait for. Each is called with a database."""
        if study_id is None:
            self._upkeep["log workers and studies"] = PeriodicTask(Journal(lease), 5.0)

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
                with self.upkeep_aside(ServiceError):
                    while not stopping.is_set():
                        time.sleep(self.tick(ServiceError))
                with suppress(ServiceError):
                    processes.sign_off(self._db, self._process)
            finally:
                signal.signal(signal.SIGTERM, earlier)

    @contextmanager
    def upkeep_aside(self, endured: type[ServiceError]) -> Iterator[None]:
        """While the block lasts, each chore of upkeep has its own thread and connection.

        A scheduler with no broker feeds nobody, and does these chores in its ticks.
        """
        threads = [
            threading.Thread(target=self._keep_up, args=(name, endured), name=name, daemon=True)
            for name in (self._upkeep if self._feeder else ())
        ]
        self._ending.clear()
        for thread in threads:
            thread.start()
        try:
            yield
        finally:
            self._ending.set()
            # A chore may be waiting for a lock. Cutting it short loses nothing.
            deadline = time.monotonic() + _UPKEEP_ENDS_WITHIN_SECONDS
            for thread in threads:
                thread.join(max(0.0, deadline - time.monotonic()))

    def tick(self, endured: type[ServiceError]) -> float:
        """Do what is due, and return the seconds until the next tick."""
        if self._fault is not None:
            raise self._fault
        self._do_chore("recover runs", self._recover, endured)
        if self._feeder is None:
            for name, chore in self._upkeep.items():
                self._do_chore(name, partial(chore, self._db), endured)
        try:
            sent = self._feeder.feed(self._lease) if self._feeder and self._in_charge else 0
        except endured as error:
            self._cut_off.add("feed")
            self.log_outage(error)
            return 2 * _TICK_SECONDS
        self._cut_off.discard("feed")
        return _BUSY_TICK_SECONDS if sent else _TICK_SECONDS

    def _keep_up(self, name: str, endured: type[ServiceError]) -> None:
        chore = self._upkeep[name]
        try:
            with self._db.with_own_connection() as db:
                while not self._ending.wait(chore.seconds_left):
                    self._do_chore(name, partial(chore, db), endured)
        except Exception as error:
            self._fault = error

    def _do_chore(self, name: str, chore: Callable[[], bool], endured: type[ServiceError]) -> None:
        """Neither feeding nor another chore depends on it."""
        try:
            if not chore():
                return
        except OutageError as error:
            self._cut_off.add(name)
            self.log_outage(error)
        except Exception as error:
            # Someone waits for a stand-in, and would otherwise wait for ever.
            if self._study_id is not None and not isinstance(error, endured):
                raise
            self._cut_off.discard(name)
            cause = error if isinstance(error, ServiceError) else repr(error)
            self._log_fault[name](ServiceError(f"the scheduler cannot {name}: {cause}"))
        else:
            self._log_fault[name].end()
            self._cut_off.discard(name)
            if not self._cut_off:
                self.log_outage.end()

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
            with self._db.write() as connection:
                silent = processes.expire_leases(self._db, connection, self._lease)
            for name, runs in silent:
                log.warning("worker %s is silent; took back its %s", name, counted(runs, "run"))
            self._sweep()

    def _take_back_strays(self) -> None:
        """This reads all runs in flight, so it is done seldom."""
        with self._db.write() as connection:
            backlog.take_back_unclaimed(self._db, connection, self._lease)
        if lost := processes.take_back_orphans(self._db, self._lease):
            log.warning("took back %s from unknown workers", counted(lost, "run"))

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
