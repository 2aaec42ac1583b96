"""The local pool: computing processes fed straight from the database, with nothing to start."""

import socket
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager

import psutil

from paretolab.core import limits
from paretolab.core.errors import ServiceError
from paretolab.storage import processes
from paretolab.storage.database import Database
from paretolab.storage.processes import Process
from paretolab.workers.executor import Executor
from paretolab.workers.messages import Setup
from paretolab.workers.resources import default_jobs
from paretolab.workers.slot import Slot

_IDLE_SECONDS = 0.1


def job_count(jobs: int | None) -> int:
    """The number of computing processes: by default as many as we have room for."""
    return default_jobs() if jobs is None else limits.checked_jobs(jobs)


@contextmanager
def local_pool(
    db: Database,
    process: Process,
    slots: Sequence[Slot],
    setup: Setup,
    next_runs: Callable[[], Sequence[int]],
) -> Iterator[Callable[[float], None]]:
    """Work on what `next_runs` gives while the block lasts.

    Yields a function that waits for some seconds, and raises whatever has stopped the pool.
    """
    has_room = threading.Event()

    def feed(executor: Executor) -> None:
        while not executor.stopping.is_set():
            has_room.clear()
            if not executor.has_room():
                has_room.wait(_IDLE_SECONDS)
            elif run_ids := executor.retrying(next_runs):
                delivery = executor.offer(run_ids)
                delivery.claimed.wait()
                if delivery.lacking:
                    raise changed_study_error(delivery.lacking)
                if delivery.ended.is_set():
                    executor.stopping.wait(_IDLE_SECONDS)
            else:
                executor.stopping.wait(_IDLE_SECONDS)

    def pause(seconds: float) -> None:
        if wait([feeder], seconds).done:
            feeder.result()
        if executor.fault:
            raise executor.fault

    with Executor(db, process, slots, setup) as executor, ThreadPoolExecutor(1) as thread:
        executor.on_room = has_room.set
        try:
            feeder = thread.submit(feed, executor)
            yield pause
        finally:
            executor.stop()
            has_room.set()


def changed_study_error(lacking: Sequence[str]) -> ServiceError:
    """For a local command that has claimed a run whose code it lacks."""
    return ServiceError(f"another command changed the study, and this one {lacking[0]}")


def reclaim_from_dead_pools(db: Database) -> None:
    """Free the runs of this machine's killed pools now, rather than when their leases end."""
    with db.read() as connection:
        known = processes.live_processes(db, connection, float(10**9), with_code=False)
    for process in known:
        if process.role == "pool" and process.host == socket.gethostname() and _is_dead(process):
            processes.sign_off(db, process)


def _is_dead(process: Process) -> bool:
    try:
        found = psutil.Process(process.pid)
        is_another = abs(found.create_time() - process.started_at) > 2
        return is_another or found.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
