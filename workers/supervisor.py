"""Handing claimed runs to computing processes, and keeping their deadlines.

A process may be stuck in users' code, so nothing here waits for one. Nor does it wait for the
database: it only tells what has happened.
"""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from math import inf

from paretolab.core.errors import ServiceError
from paretolab.core.job import Advance, Finished, Job
from paretolab.storage.attempts import FailureKind
from paretolab.storage.studies import TRIAL_RUNS
from paretolab.workers.messages import (
    Batch,
    Clock,
    Closed,
    HandBack,
    Idle,
    Leaving,
    Raised,
    Saved,
    Setup,
    Unusable,
)
from paretolab.workers.slot import Slot

log = logging.getLogger("paretolab")

_STARTS = 5
_BATCH_SECONDS = 0.25
"""Runs that are known to be shorter go to a process several at a time."""
_HAND_BACK_SECONDS = 2.0
"""How long a run that is wanted back gets to reach the end of its generation."""
_LAST_WORDS_SECONDS = 1.0
_RESERVE_SECONDS = 10.0
"""A run that has waited so long for a slot was claimed in error, and is left to other workers."""


class BrokenWorkerError(ServiceError):
    """This worker cannot compute any more, and must be started again."""


@dataclass(frozen=True)
class Failed:
    """An attempt that counts against its run."""

    kind: FailureKind
    error: str
    restart: bool = False


class Returned:
    """A run that goes back, at no cost to its attempts."""


Report = Finished | Failed | Returned | Saved | Advance


@dataclass(eq=False)
class _Watch:
    """A process, with the jobs that it has not answered."""

    slot: Slot
    starts: int = 0
    """The processes before it that ended before they were ready."""
    is_ready: bool = False
    jobs: deque[Job] = field(default_factory=deque)
    width: int = 0
    """How many of the worker's slots its batch takes."""
    time_limit_at: float = inf
    hand_back_by: float = inf
    silent_from: float = inf
    """It is dead, but may have last words in the pipe, or its worker may be ending too."""


class Supervisor:
    """Any thread may call it. The callbacks must not call back, and must not block."""

    def __init__(
        self,
        size: int,
        setup: Setup,
        report: Callable[[Job, Report], None],
        on_change: Callable[[], None],
        on_breakdown: Callable[[Exception], None],
    ) -> None:
        self.load = 0
        """The slots at work, and those that waiting runs will take."""
        self.busy = 0
        self._size, self._setup = size, setup
        self._report, self._on_change, self._on_breakdown = report, on_change, on_breakdown
        self._lock = threading.Lock()
        self._watches: set[_Watch] = set()
        self._idle: list[_Watch] = []
        self._waiting: deque[tuple[Job, float]] = deque()
        self._waiting_width = 0
        self._seconds: dict[tuple[int, bool], float] = {}
        self._stopping = False

    def start(self, slots: Sequence[Slot]) -> None:
        """Take charge of the processes. From now on the callbacks may be called."""
        with self._lock:
            for slot in slots:
                self._watch(slot)

    def add(self, jobs: Sequence[Job], urgent: Collection[int]) -> None:
        """Have them computed, the urgent first. Each is reported finished, failed or returned."""
        now = time.monotonic()
        with self._lock:
            self._waiting.extendleft((job, now) for job in reversed(jobs) if job.run_id in urgent)
            self._waiting.extend((job, now) for job in jobs if job.run_id not in urgent)
            self._waiting_width += sum(map(self.width_of, jobs))
            self._dispatch()

    def width_of(self, job: Job) -> int:
        """A run with `evaluation_jobs` takes further slots, as far as those are free."""
        return min(job.evaluation_jobs, self._size)

    def is_trial(self, job: Job) -> bool:
        """Whether it is one of the first runs of a cell that may fail in all."""
        return job.number <= TRIAL_RUNS and _kind(job) not in self._seconds

    def want_back(self, run_ids: Collection[int]) -> None:
        """Have these runs returned, with checkpoints where they can."""
        with self._lock:
            self._return_waiting(lambda job, _: job.run_id in run_ids)
            for watch in self._watches:
                if any(job.run_id in run_ids for job in watch.jobs):
                    self._ask_back(watch)
            self._dispatch()

    def tick(self, stopping: bool) -> None:
        """Keep the deadlines. Once `stopping`, all runs are wanted back."""
        now = time.monotonic()
        with self._lock:
            self._stopping |= stopping
            for watch in list(self._watches):
                if stopping and watch.jobs:
                    self._ask_back(watch)
                if now >= watch.time_limit_at and watch.jobs:
                    error = f"it passed the time limit of {watch.jobs[0].time_limit:g} s"
                    self._end(watch, Failed("overdue", error))
                elif now >= watch.hand_back_by:
                    self._end(watch)
                elif now >= watch.silent_from:
                    self._account_for_death(watch)
            overdue = now - _RESERVE_SECONDS
            if self.busy >= self._size and self._waiting and self._waiting[0][1] < overdue:
                self._return_waiting(lambda _, since: since < overdue)
            self._dispatch()

    def look_for_dead(self) -> None:
        """A process that a dead one has forked may keep its pipe open."""
        with self._lock:
            for watch in self._watches:
                if watch.silent_from == inf and not watch.slot.alive:
                    watch.silent_from = time.monotonic() + _LAST_WORDS_SECONDS

    def close(self) -> None:
        """End all processes."""
        with self._lock:
            self._stopping = True
            for watch in list(self._watches):
                self._end(watch)

    def _watch(self, slot: Slot, starts: int = 0) -> None:
        watch = _Watch(slot, starts)
        self._watches.add(watch)
        slot.set_up(self._setup, partial(self._hear, watch))

    def _hear(self, watch: _Watch, message: object) -> None:
        try:
            with self._lock:
                if watch in self._watches:
                    self._take(watch, message)
                    if isinstance(message, Idle | Closed | Leaving):
                        self._dispatch()
        except Exception as error:
            self._on_breakdown(error)

    def _take(self, watch: _Watch, message: object) -> None:
        match message:
            case Finished():
                job, watch.time_limit_at = watch.jobs.popleft(), inf
                computing = message.computed and message.computed.seconds
                self._seconds[_kind(job)] = (computing or 0.0) + message.scoring_seconds
                self._report(job, replace(message, layout=job.layout))
            case Raised(error, final, restart):
                job, watch.time_limit_at = watch.jobs.popleft(), inf
                self._report(job, Failed("final" if final else "raised", error, restart))
            case Saved() | Advance():
                self._report(watch.jobs[0], message)
            case Clock(None):
                watch.time_limit_at = inf
            case Clock(float() | int() as seconds):
                watch.time_limit_at = time.monotonic() + (watch.jobs[0].time_limit or inf) - seconds
            case Idle():
                self._free(watch)
                watch.is_ready, watch.time_limit_at, watch.hand_back_by = True, inf, inf
                self._idle.append(watch)
            case Leaving():
                self._end(watch)
            case Unusable(reason) if watch.is_ready:
                cause = "its file was edited meanwhile, or is not named as a plugin"
                raise BrokenWorkerError(f"{reason}: {cause}")
            case Unusable(reason):
                raise BrokenWorkerError(f"a plugin no longer loads: {reason}")
            case Closed():
                watch.slot.kill()
                if watch.jobs and watch.slot.was_told_to_end:
                    # If the whole worker is being shut down, the run is not to blame.
                    watch.time_limit_at = inf
                    watch.silent_from = time.monotonic() + _LAST_WORDS_SECONDS
                else:
                    self._account_for_death(watch)

    def _account_for_death(self, watch: _Watch) -> None:
        ending = watch.slot.kill()
        if self._stopping or watch.hand_back_by < inf:
            self._end(watch)
            return
        self._end(watch, Failed("lost", f"its process {ending}"))
        log.info("a computing process %s", ending)
        if not watch.is_ready:
            if watch.starts >= _STARTS:
                raise BrokenWorkerError(f"a computing process cannot start: it {ending}")
            self._watch(Slot(), watch.starts + 1)

    def _end(self, watch: _Watch, failure: Failed | None = None) -> None:
        """The failure is that of the run at which it was at work."""
        watch.slot.kill()
        self._watches.remove(watch)
        if watch in self._idle:
            self._idle.remove(watch)
        if failure and watch.jobs:
            self._report(watch.jobs.popleft(), failure)
        self._free(watch)

    def _free(self, watch: _Watch) -> None:
        while watch.jobs:
            self._report(watch.jobs.popleft(), Returned())
        self.busy, watch.width = self.busy - watch.width, 0

    def _ask_back(self, watch: _Watch) -> None:
        if watch.hand_back_by == inf:
            watch.hand_back_by = time.monotonic() + _HAND_BACK_SECONDS
            watch.slot.send(HandBack())

    def _return_waiting(self, which: Callable[[Job, float], bool]) -> None:
        for _ in range(len(self._waiting)):
            if which(*self._waiting[0]):
                self._report(self._next_job(), Returned())
            else:
                self._waiting.rotate(-1)

    def _next_job(self) -> Job:
        job, _ = self._waiting.popleft()
        self._waiting_width -= self.width_of(job)
        return job

    def _dispatch(self) -> None:
        if self._stopping:
            self._return_waiting(lambda *_: True)
        # The process that worked last has the warmest caches.
        while self._waiting and self._idle and self.busy < self._size:
            watch, free = self._idle.pop(), self._size - self.busy
            watch.width = min(self.width_of(self._waiting[0][0]), free)
            self.busy += watch.width
            watch.jobs.extend(self._next_batch(watch.width))
            watch.slot.send(Batch(list(watch.jobs)))
        while self._waiting and self.busy < self._size > len(self._watches):
            self._watch(Slot())
        self.load = self.busy + self._waiting_width
        self._on_change()

    def _next_batch(self, width: int) -> list[Job]:
        # The share shrinks towards a study's end, so that all slots finish together.
        most, batch, seconds = max(len(self._waiting) // self._size, 1), list[Job](), 0.0
        while self._waiting and len(batch) < most:
            seconds += self._seconds.get(_kind(self._waiting[0][0]), inf)
            if batch and seconds > _BATCH_SECONDS:
                break
            job = self._next_job()
            batch.append(replace(job, evaluation_jobs=min(job.evaluation_jobs, width)))
        return batch


def _kind(job: Job) -> tuple[int, bool]:
    """Jobs of one kind take about the same time."""
    return job.cell_id, job.stored is None
