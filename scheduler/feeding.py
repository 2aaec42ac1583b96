"""Keeping workers fed: a few seconds of work for each kind of worker, shared fairly."""

import itertools
import math
import statistics
import time
import uuid
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple, Protocol

from paretolab.core import limits
from paretolab.core.identity import missing_code
from paretolab.storage import backlog, processes
from paretolab.storage.backlog import Demand, WaitingRun
from paretolab.storage.database import Connection, Database, Lock
from paretolab.storage.locks import kept_layouts
from paretolab.storage.processes import Process

_MESSAGE_SECONDS, _LONGEST_MESSAGE_SECONDS = 2.0, 4.0
"""A message keeps a whole worker busy for so long, so larger workers need no more messages."""
_MESSAGES_A_SECOND = 25
"""Beyond this rate, messages grow towards the longest."""
_WINDOW_SECONDS = 4.0
"""Redis holds work for all slots for so long. It is filled up when half is gone."""
_IDLE_SHARE = 1 / 8
"""Redis also holds a run for this share of the idle slots, whose count is a second or two old."""
_MOST_RUNS_IN_A_WINDOW = 20_000
_UNKNOWN_SECONDS = 20.0
"""The guess for a run of a cell that has no result yet."""
_LOCAL_BATCH_SECONDS = 1.0
_LOOK_SECONDS = 2.0
"""While a window is full, the database is asked for new studies and workers only so often."""
_SLOW_LOOK_SECONDS = 0.05
_CLAIMED_WITHIN_SECONDS = 3.0
"""A run whose message left Redis this long ago, and which is still unclaimed, counts as lost."""
_FIRST_PAGE = 16
_LONGEST_DESCRIPTION = 1000

Batch = list[WaitingRun]


class Queues(Protocol):
    """What the scheduler needs of a broker."""

    def waiting(self, queue: str) -> int: ...

    def send(
        self,
        queue: str,
        message_id: str,
        run_ids: Sequence[int],
        description: str,
        urgent: bool = False,
    ) -> None: ...


class _Message(NamedTuple):
    runs: int
    seconds: float
    priority: int


class _Window:
    """The messages that wait in Redis for workers with equal code."""

    def __init__(self, queue: str) -> None:
        self.queue = queue
        self.sent: deque[_Message] = deque()
        self.runs, self.seconds = 0, 0.0
        self.looked_at = self.searched_at = -math.inf

    def serve(self, workers: list[Process]) -> None:
        self.workers = workers
        self.slots = sum(each.slots for each in workers)
        self.idle = self.slots - sum(each.busy for each in workers)
        seconds = max(len(workers) / _MESSAGES_A_SECOND, _MESSAGE_SECONDS)
        self.message_seconds = min(seconds, _LONGEST_MESSAGE_SECONDS) * statistics.median_low(
            w.slots for w in workers
        )

    def shrink_to(self, waiting: int) -> None:
        """Those that another scheduler sent are taken to be of the usual size."""
        while len(self.sent) > waiting:
            self.sent.popleft()
        self.sent.extendleft([_Message(1, self.message_seconds, 0)] * (waiting - len(self.sent)))
        self.runs = sum(each.runs for each in self.sent)
        self.seconds = sum(each.seconds for each in self.sent)

    def add(self, batch: Batch, priority: int) -> None:
        self.sent.append(_Message(len(batch), sum(map(_cost, batch)), priority))
        self.runs += len(batch)
        self.seconds += self.sent[-1].seconds

    def is_below(self, share: float) -> bool:
        short = self.seconds < share * _WINDOW_SECONDS * self.slots
        few = self.runs < _IDLE_SHARE * self.idle
        return (short or few) and self.runs < share * _MOST_RUNS_IN_A_WINDOW


class Feeder:
    """Workers with equal code share a queue, which gets only runs that they can do."""

    def __init__(self, db: Database, queues: Queues, study_id: int | None = None) -> None:
        self._db, self._queues, self._study_id = db, queues, study_id
        self._windows: dict[str, _Window] = {}
        self._found_at = -math.inf
        self._unfit: dict[tuple[str, int], tuple[str, list[int]]] = {}
        self._resting_until: dict[tuple[str, int], float] = {}
        self._pages: dict[int, int] = {}
        self._computing: dict[int, float] = {}
        """By study: the share of its runs in flight that a slot is at work on."""

    def feed(self, heard_within: float) -> int:
        """Fill each queue's window, and return the number of messages sent."""
        is_fed = self._windows and all(window.sent for window in self._windows.values())
        if time.monotonic() - self._found_at >= _LOOK_SECONDS * (2 if is_fed else 0.25):
            self._find_workers(heard_within)
            self._found_at = time.monotonic()
        return sum(map(self._fill, self._windows.values()))

    def _find_workers(self, heard_within: float) -> None:
        groups = defaultdict(list)
        with self._db.read() as connection:
            for each in processes.live_processes(
                self._db, connection, heard_within, with_code=False
            ):
                if each.queue is not None and not each.rest:
                    groups[each.queue].append(each)
        self._windows = {queue: self._windows.get(queue) or _Window(queue) for queue in groups}
        for queue, workers in groups.items():
            self._windows[queue].serve(workers)

    def _fill(self, window: _Window) -> int:
        queue, now = window.queue, time.monotonic()
        window.shrink_to(self._queues.waiting(queue))
        is_low = window.is_below(0.5)
        if not is_low and now - window.looked_at < _LOOK_SECONDS:
            return 0
        window.looked_at = now
        # If a crash undoes it, the runs are sent again.
        with self._db.write(alone=Lock.FEED, durable=False) as connection:
            if not window.sent and now - window.searched_at >= _LOOK_SECONDS:
                window.searched_at = now
                backlog.take_back_unclaimed(self._db, connection, _CLAIMED_WITHIN_SECONDS, queue)
            demands = backlog.demands(connection, self._study_id)
            if not demands or not (is_low or any(each.is_new for each in demands)):
                return 0
            # A study that is being changed is passed over, and holds up no other.
            kept = kept_layouts(connection, [each.study_id for each in demands])
            demands = [each for each in demands if each.study_id in kept]
            messages = list(self._messages(connection, window, demands, is_low))
            run_ids = [run.id for _, batch, _ in messages for run in batch]
            backlog.record_sent(self._db, connection, run_ids, queue)
            turns = {demand: turn for turn, (demand, _, _) in enumerate(messages)}
            for demand in sorted(turns, key=turns.__getitem__):
                if demand.is_new or len(demands) > 1:
                    backlog.record_served(self._db, connection, demand.study_id)
        # Outside the transaction: a frozen Redis must not hold locks in the database.
        for demand, batch, urgent in messages:
            run_ids, description = [run.id for run in batch], _description(demand.name, batch)
            self._queues.send(queue, str(uuid.uuid4()), run_ids, description, urgent)
        return len(messages)

    def _messages(
        self, connection: Connection, window: _Window, demands: Sequence[Demand], is_low: bool
    ) -> Iterator[tuple[Demand, Batch, bool]]:
        """Each with whether it is urgent: the first of a study jumps the queue."""
        taken: set[tuple[int, int]] = set()
        line: dict[Demand, Iterator[Batch]] = {}
        for priority in sorted({each.priority for each in demands}, reverse=True):
            if any(next(batches, None) for batches in line.values()):
                return
            line = {
                each: _batches(self._runs(connection, window, each, taken), window.message_seconds)
                for each in demands
                if each.priority == priority
            }
            may_jump = window.sent and all(each.priority <= priority for each in window.sent)
            for demand, batches in line.items():
                if demand.is_new and may_jump and (batch := next(batches, None)):
                    yield demand, batch, True
            if is_low:
                for demand, batch in self._fair_shares(connection, window, dict(line)):
                    yield demand, batch, False

    def _fair_shares(
        self, connection: Connection, window: _Window, line: dict[Demand, Iterator[Batch]]
    ) -> Iterator[tuple[Demand, Batch]]:
        """Fill the window from the study that takes the fewest slots. Equal studies take turns."""
        flying = {
            each: backlog.runs_in_flight(connection, each.study_id) if len(line) > 1 else 0
            for each in line
        }
        while line and window.is_below(1.0):
            demand = min(line, key=lambda d: flying[d] * self._computing.get(d.study_id, 0.0))
            batches = line.pop(demand)
            if batch := next(batches, None):
                window.add(batch, demand.priority)
                yield demand, batch
                line[demand], flying[demand] = batches, flying[demand] + len(batch)
                # Short runs spend most of their flight in the window or in a worker's reserve.
                seconds = _cost(batch[0])
                self._computing[demand.study_id] = seconds / (seconds + _WINDOW_SECONDS)

    def _runs(
        self, connection: Connection, window: _Window, demand: Demand, taken: set[tuple[int, int]]
    ) -> Iterator[WaitingRun]:
        """The study's next runs, but for those that another study has just sent."""
        unfit = self._unfit_entries(connection, window, demand)
        source = partial(self._waiting, connection, window, demand, unfit)
        first_page = max(self._pages.get(demand.study_id, 0), _FIRST_PAGE)
        for count, run in enumerate(_paged(source, first_page), 1):
            self._pages[demand.study_id] = count + count // 8
            if (run.cell_id, run.number) not in taken:
                taken.add((run.cell_id, run.number))
                yield run

    def _waiting(
        self,
        connection: Connection,
        window: _Window,
        demand: Demand,
        unfit: list[int],
        limit: int,
        after: WaitingRun | None,
    ) -> list[WaitingRun]:
        """Passing over a million unfit runs is slow, and must not hold up the other queues."""
        pair, began = (window.queue, demand.study_id), time.monotonic()
        if began < self._resting_until.get(pair, 0.0):
            return []
        waiting = backlog.waiting_runs(connection, demand.study_id, limit, unfit, after=after)
        if unfit and (seconds := time.monotonic() - began) > _SLOW_LOOK_SECONDS:
            self._resting_until[pair] = began + min(10 * seconds, 10.0)
        return waiting

    def _unfit_entries(self, connection: Connection, window: _Window, demand: Demand) -> list[int]:
        pair = (window.queue, demand.study_id)
        if pair not in self._unfit or self._unfit[pair][0] != demand.key:
            code = processes.process_code(connection, window.workers[0])
            needs = backlog.entry_codes(connection, demand.study_id)
            unfit = [entry for entry, needed in needs.items() if missing_code(needed, code)]
            if not code:
                # The worker has just left; others of its kind may come.
                return unfit
            self._unfit[pair] = (demand.key, unfit)
        return self._unfit[pair][1]


def next_local_batch(db: Database, study_id: int, slots: int) -> list[int]:
    """Runs for the local pool. At the end it also takes those that wait in a broker."""
    with db.read() as connection:
        for state in ("pending", "queued"):

            def source(limit: int, after: WaitingRun | None, state: str = state) -> Batch:
                return backlog.waiting_runs(connection, study_id, limit, state=state, after=after)

            batches = _batches(_paged(source, _FIRST_PAGE), _LOCAL_BATCH_SECONDS * slots)
            if batch := next(batches, None):
                return [run.id for run in batch]
    return []


def _paged(source: Callable[[int, WaitingRun | None], Batch], limit: int) -> Iterator[WaitingRun]:
    """The first page is meant to be enough, so the second is short."""
    after, further = None, max(limit // 4, _FIRST_PAGE)
    while page := source(limit, after):
        yield from page
        if len(page) < limit:
            return
        after, limit, further = page[-1], further, 2 * further


def _batches(runs: Iterable[WaitingRun], seconds: float) -> Iterator[Batch]:
    """Batches of about `seconds` of work. A run that has failed goes alone: it may kill a host."""
    batch: Batch = []
    total = 0.0
    for run in runs:
        is_full = total + _cost(run) > seconds or len(batch) == limits.MESSAGE_RUNS
        if batch and (is_full or run.has_failed or batch[0].has_failed):
            yield batch
            batch, total = [], 0.0
        batch.append(run)
        total += _cost(run)
    if batch:
        yield batch


def _description(study: str, batch: Sequence[WaitingRun]) -> str:
    """What Flower shows of a message."""
    numbers = defaultdict(list)
    for run in batch:
        numbers[f"{run.algorithm} on {run.problem} ({run.objectives} objectives)"].append(
            run.number
        )
    cells = (f"{cell} run {_ranges(each)}" for cell, each in numbers.items())
    text = f"{study}: {'; '.join(cells)}"
    return text if len(text) <= _LONGEST_DESCRIPTION else text[:_LONGEST_DESCRIPTION] + "…"


def _cost(run: WaitingRun) -> float:
    return _UNKNOWN_SECONDS if run.seconds is None else run.seconds


def _ranges(numbers: Sequence[int]) -> str:
    stretches = itertools.groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])
    ends = [[number for _, number in stretch] for _, stretch in stretches]
    return ", ".join(f"{each[0]}-{each[-1]}" if each[1:] else str(each[0]) for each in ends)
