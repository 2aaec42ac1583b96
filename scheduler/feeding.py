"""Keeping workers fed: a short window of messages for each kind of worker, shared fairly."""

import itertools
import time
import uuid
from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Protocol

from paretolab.core.identity import missing_code
from paretolab.storage import backlog, processes
from paretolab.storage.backlog import Demand, WaitingRun
from paretolab.storage.database import Connection, Database, Lock
from paretolab.storage.processes import Process

_MESSAGE_SECONDS = 2.0
"""Between two messages a slot stands idle for a commit, a delivery and a claim."""
_LOCAL_BATCH_SECONDS = 1.0
_SLOW_LOOK_SECONDS = 0.05
_CLAIMED_WITHIN_SECONDS = 3.0
"""A run whose message left Redis this long ago, and which is still unclaimed, counts as lost."""
_LARGEST_BATCH = 64
_PAGE = 2 * _LARGEST_BATCH
_LONGEST_DESCRIPTION = 1000


class Queues(Protocol):
    """What the scheduler needs of a broker."""

    def waiting(self, queue: str) -> int: ...

    def send(
        self, queue: str, message_id: str, run_ids: Sequence[int], description: str
    ) -> None: ...


class Feeder:
    """Workers with equal code share a queue, which gets only runs that they can do."""

    def __init__(self, db: Database, queues: Queues, study_id: int | None = None) -> None:
        self._db, self._queues, self._study_id = db, queues, study_id
        self._unfit: dict[tuple[str, int], tuple[str, list[int]]] = {}
        self._resting_until: dict[tuple[str, int], float] = {}

    def feed(self, heard_within: float) -> int:
        """Fill each queue's window, and return the number of messages sent."""
        groups = defaultdict(list)
        with self._db.read() as connection:
            for each in processes.live_processes(
                self._db, connection, heard_within, with_code=False
            ):
                if each.queue is not None:
                    groups[each.queue].append(each)
        return sum(self._fill(queue, workers) for queue, workers in groups.items())

    def _fill(self, queue: str, workers: Sequence[Process]) -> int:
        slots = sum(worker.slots for worker in workers)
        waiting = self._queues.waiting(queue)
        if waiting == 0:
            backlog.take_back_unclaimed(self._db, _CLAIMED_WITHIN_SECONDS, queue)
        room = 2 * slots + 2 - waiting
        if room <= 0:
            return 0
        messages = []
        with self._db.write(alone=Lock.FEED) as connection:
            served = {}
            for demand, batch in self._fair_shares(connection, workers[0], slots):
                message_id, run_ids = str(uuid.uuid4()), [run.id for run in batch]
                backlog.record_sent(self._db, connection, run_ids, message_id, queue)
                messages.append((message_id, run_ids, _description(demand.name, batch)))
                served[demand.study_id] = len(messages)
                if len(messages) == room:
                    break
            for study_id in sorted(served, key=served.__getitem__):
                backlog.record_served(self._db, connection, study_id)
        # Outside the transaction: a frozen Redis must not hold locks in the database.
        for message in messages:
            self._queues.send(queue, *message)
        return len(messages)

    def _fair_shares(
        self, connection: Connection, worker: Process, slots: int
    ) -> Iterator[tuple[Demand, list[WaitingRun]]]:
        """Yield runs of the study that has the fewest in flight. Equal studies take turns."""
        line, load = {}, {}
        for demand in backlog.demands(connection, self._study_id):
            unfit = self._unfit_entries(connection, worker, demand)
            source = partial(self._waiting, connection, worker, demand, unfit)
            line[demand], load[demand] = _batches(source, _MESSAGE_SECONDS, slots), demand.in_flight
        while line:
            demand = min(line, key=load.__getitem__)
            own = line.pop(demand)
            if batch := next(own, None):
                yield demand, batch
                line[demand], load[demand] = own, load[demand] + 1

    def _waiting(
        self, connection: Connection, worker: Process, demand: Demand, unfit: list[int], limit: int
    ) -> list[WaitingRun]:
        """Passing over a million unfit runs is slow, and must not hold up the other queues."""
        pair, began = (str(worker.queue), demand.study_id), time.monotonic()
        if began < self._resting_until.get(pair, 0.0):
            return []
        waiting = backlog.waiting_runs(connection, demand.study_id, limit, unfit)
        if unfit and (seconds := time.monotonic() - began) > _SLOW_LOOK_SECONDS:
            self._resting_until[pair] = began + min(10 * seconds, 10.0)
        return waiting

    def _unfit_entries(self, connection: Connection, worker: Process, demand: Demand) -> list[int]:
        pair = (str(worker.queue), demand.study_id)
        if pair not in self._unfit or self._unfit[pair][0] != demand.key:
            code = processes.process_code(connection, worker)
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
            source = partial(backlog.waiting_runs, connection, study_id, state=state)
            if batch := next(_batches(source, _LOCAL_BATCH_SECONDS, slots), None):
                return [run.id for run in batch]
    return []


def _batches(
    next_waiting: Callable[[int], Sequence[WaitingRun]], seconds: float, slots: int
) -> Iterator[list[WaitingRun]]:
    """Batches of about `seconds` of work. Record each as sent before drawing the next."""
    while page := deque(next_waiting(_PAGE)):
        is_last = len(page) < _PAGE
        while page:
            # Batches shrink towards a study's end, so that all slots finish together.
            most = max(1, len(page) // (2 * slots)) if is_last else _LARGEST_BATCH
            batch = [page.popleft()]
            total = _cost(batch[0])
            while page and len(batch) < most and (total := total + _cost(page[0])) <= seconds:
                batch.append(page.popleft())
            yield batch
            if not is_last and len(page) < _LARGEST_BATCH:
                break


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
    return float("inf") if run.seconds is None else run.seconds


def _ranges(numbers: Sequence[int]) -> str:
    stretches = itertools.groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])
    ends = [[number for _, number in stretch] for _, stretch in stretches]
    return ", ".join(f"{each[0]}-{each[-1]}" if each[1:] else str(each[0]) for each in ends)
