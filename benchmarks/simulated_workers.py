"""Workers that are real but for their computing processes, which timers stand in for."""

import faulthandler
import gc
import heapq
import itertools
import logging
import multiprocessing
import random
import signal
import threading
import time
from contextlib import nullcontext
from functools import partial

import paretolab as pl
from paretolab.core.job import LONG_RUN_SECONDS, Advance, Computed, Finished, RunFacts, ScoreRecord
from paretolab.core.plugins.loading import load_all
from paretolab.core.running.setting import available_code
from paretolab.storage.processes import Process
from paretolab.workers import celery
from paretolab.workers.messages import Batch, HandBack, Idle, Raised
from paretolab.workers.reporting import next_report
from tests.campaigns import PLUGIN

FALL_SICK = signal.SIGURG
"""From this signal on, every run of that worker fails at once."""

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(["benchmarks.simulated_workers"])

# This happens once, in the process that the workers are forked from.
load_all([str(PLUGIN)])
available_code()
RESULT = pl.minimize("zdt1", "nsga2", population=100, generations=2, seed=1).to_bytes()
FACTS = RunFacts(100, [], [])
gc.freeze()


class Timers(threading.Thread):
    def __init__(self):
        super().__init__(daemon=True)
        self._due, self._order, self._changed = [], itertools.count(), threading.Condition()
        self.is_sick = False

    def after(self, seconds, call, *arguments):
        with self._changed:
            heapq.heappush(
                self._due, (time.monotonic() + seconds, next(self._order), call, arguments)
            )
            self._changed.notify()

    def run(self):
        while True:
            with self._changed:
                while (left := self._due[0][0] - time.monotonic() if self._due else 60) > 0:
                    self._changed.wait(left)
                *_, call, arguments = heapq.heappop(self._due)
            call(*arguments)


class SimulatedSlot:
    """It says what a process would say of the problem `waiting`, and when it would."""

    alive, was_told_to_end = True, False

    def __init__(self, timers):
        self._timers, self._batch = timers, None

    def set_up(self, setup, hear):
        self._hear = hear
        self._timers.after(0, hear, Idle())

    def send(self, message):
        if isinstance(message, HandBack):
            self._timers.after(0, self._say, self._batch, Idle())
        elif isinstance(message, Batch):
            self._batch, began = message, 0.0
            for job in message.jobs:
                for seconds, answer in self._answers(job):
                    self._timers.after(began + seconds, self._say, message, answer)
                began += seconds
            self._timers.after(began, self._say, message, Idle())

    def kill(self):
        self._batch = None
        return "was ended"

    def _answers(self, job):
        if self._timers.is_sick:
            yield 0.0, Raised("OSError: the licence server cannot be reached", final=True)
            return
        seconds, reported = job.specification["problem"]["seconds"], LONG_RUN_SECONDS
        while reported < seconds:
            yield (
                reported,
                Advance(int(100 * reported / seconds), 100, reported, seconds - reported),
            )
            reported = next_report(reported)
        scores = [ScoreRecord(each.indicator_id, random.random()) for each in job.wanted]
        computed = Computed(RESULT, seconds, random.getrandbits(63), 100, 0)
        yield seconds, Finished(job.run_id, job.cell_id, job.number, computed, scores, 0.0, FACTS)

    def _say(self, batch, message):
        if batch is not None and batch is self._batch:
            self._batch = None if isinstance(message, Idle) else batch
            self._hear(message)


def started_worker(db_url, broker_url, slots, host, log):
    """A process that is `paretolab worker` on a machine of that name."""
    process = _CONTEXT.Process(target=_serve, args=(db_url, broker_url, slots, host, log))
    process.start()
    return process


def _serve(db_url, broker_url, slots, host, log):
    logging.basicConfig(filename=log, format="%(asctime)s %(message)s")
    logging.getLogger("paretolab").setLevel(logging.INFO)
    faulthandler.enable()
    timers = Timers()
    timers.start()
    signal.signal(FALL_SICK, lambda *_: setattr(timers, "is_sick", True))
    celery.started_slots = lambda count: nullcontext([SimulatedSlot(timers) for _ in range(count)])
    celery.Process = partial(Process, host=host)
    pl.Lab(db_url, broker_url).worker(jobs=slots)
