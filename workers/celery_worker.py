"""The Celery worker: one per machine, with a thread and a computing process for each slot."""

import logging
import os
import signal
import warnings
from collections.abc import Sequence
from typing import Any

from celery import bootsteps, signals
from celery.exceptions import CPendingDeprecationWarning, SecurityWarning

from paretolab.core.errors import ServiceError
from paretolab.storage.database import Database
from paretolab.storage.processes import Process
from paretolab.workers.broker import TASK, Broker
from paretolab.workers.executor import Executor
from paretolab.workers.shift import BrokenWorkerError
from paretolab.workers.slot import Slot

log = logging.getLogger("paretolab")

_MOST_RUNS_IN_A_MESSAGE = 1000
_LOOK_AGAIN_SECONDS = 0.01


def serve(
    db: Database, broker: Broker, process: Process, slots: Sequence[Slot], plugins: Sequence[str]
) -> None:
    """Take runs from the process's queue until SIGTERM or Ctrl-C."""
    breakdowns: list[BrokenWorkerError] = []

    def run(run_ids: object) -> None:
        if not _are_run_ids(run_ids):
            log.warning("passed over a message that holds no run ids")
            return
        assert isinstance(run_ids, list)
        try:
            if claim := executor.claim(run_ids):
                executor.work(claim)
        except BrokenWorkerError as error:
            breakdowns.append(error)
            if len(breakdowns) == 1 and not executor.stopping.is_set():
                os.kill(os.getpid(), signal.SIGTERM)
        except ServiceError as error:
            log.warning("%s; the runs come back when their lease ends", error)

    # They advise on options and on late acknowledgement, neither of which this command has.
    for category in (SecurityWarning, CPendingDeprecationWarning):
        warnings.simplefilter("ignore", category)
    broker.app.task(run, name=TASK, shared=False)
    broker.app.steps["consumer"].add(_LookAgain)
    with Executor(db, process, slots, plugins) as executor:
        signals.worker_shutting_down.connect(lambda **_: executor.stop(), weak=False)
        # With a receiver for this signal, Celery leaves logging as the caller set it up.
        signals.setup_logging.connect(lambda **_: None, weak=False)
        log.info("worker %s is ready, with %d slots, on %s", process.name, process.slots, broker)
        worker = broker.app.Worker(
            hostname=process.name,
            pool="threads",
            concurrency=process.slots,
            queues=[process.queue],
            without_gossip=True,
            without_mingle=True,
            redirect_stdouts=False,
            quiet=True,
        )
        worker.start()
    if breakdowns:
        raise breakdowns[0]
    if worker.exitcode and not executor.stopping.is_set():
        raise ServiceError(f"Celery stopped with status {worker.exitcode}")


def _are_run_ids(given: object) -> bool:
    return (
        isinstance(given, list)
        and len(given) <= _MOST_RUNS_IN_A_MESSAGE
        and all(type(each) is int and 0 < each < 2**63 for each in given)
    )


class _LookAgain(bootsteps.StartStopStep):  # type: ignore[misc]
    """A thread that falls idle does not wake Celery's loop, which would sleep for up to 1 s."""

    timer: Any = None

    def start(self, consumer: Any) -> None:
        self.timer = consumer.timer.call_repeatedly(_LOOK_AGAIN_SECONDS, lambda: None)

    def stop(self, consumer: Any) -> None:
        if self.timer is not None:
            self.timer.cancel()
