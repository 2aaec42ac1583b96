"""A study's state, read from the database alone."""

import logging
import socket
from collections import defaultdict
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from paretolab.analysis.statistics.boundaries import StoppingRule
from paretolab.analysis.stopping import EarlyStopping
from paretolab.analysis.words import counted
from paretolab.core.errors import InputError, OutageError
from paretolab.core.identity import INLINE_REVISION, missing_code
from paretolab.scheduler.words import duration, some_of, status_text
from paretolab.storage import backlog, pools, processes, progress, stopping
from paretolab.storage.database import Connection, Database
from paretolab.storage.processes import Process
from paretolab.storage.progress import Failure
from paretolab.storage.recomputing import failed_evaluations
from paretolab.storage.running import RunProgress, read_progress
from paretolab.storage.studies import StoredStudy

_HEARD_WITHIN_SECONDS = 10.0
_HEALTHY_WITHIN_SECONDS = 30.0
_STALL_SECONDS = 10.0
_RUNS_LISTED = 100


@dataclass(frozen=True)
class RunCounts:
    """How many of a study's runs there are in all, and in each state."""

    total: int
    pending: int
    running: int
    done: int
    failed: int
    cancelled: int
    unscored: int = 0
    """Those of the unfinished runs that are computed already, and lack only indicator values."""


@dataclass(frozen=True)
class WorkerStatus:
    """A Celery worker or a local pool that was heard from lately."""

    name: str
    slots: int
    busy: int


@dataclass(frozen=True)
class Status:
    """How far a study has come, and what stands in its way."""

    name: str
    state: Literal["active", "paused", "cancelled", "finished"]
    runs: RunCounts
    rate: float | None
    """The recent number of runs per second."""
    seconds_left: float | None
    """None at first, while compiling would distort it."""
    workers: list[WorkerStatus]
    failures: list[Failure]
    """The first hundred failed runs."""
    notes: list[str]
    progress: list[RunProgress] = field(default_factory=list)
    """The first hundred of the long runs that are running."""
    early_stopping: EarlyStopping | None = None
    """With `stop_early`. The counts and the time left are then of the runs allowed so far."""

    def __repr__(self) -> str:
        return status_text(self)

    def to_dict(self) -> dict[str, Any]:
        """The status as plain data, as `status --json` prints it."""
        return asdict(self)


def study_status(db: Database, study: StoredStudy) -> Status:
    """The status at one moment."""
    with db.read() as connection:
        runs = _counts(connection, study)
        heard = processes.live_processes(db, connection, _HEARD_WITHIN_SECONDS)
        left = runs.pending + runs.running
        early = _early_stopping(connection, study)
        unsettled = (early and early.open_cells) or pools.stale_pools(connection, study.id)
        finished = not (left or runs.cancelled or unsettled)
        active = study.state == "active" and not finished
        workers = _workers(heard)
        rate = progress.recent_rate(db, connection, study.id) if active and workers else None
        idle = not (runs.running or any(worker.busy for worker in workers))
        by_rate = left / rate.per_second if rate and rate.steady else None
        long_runs = read_progress(db, connection, study.id) if runs.running and workers else []
        obstacles = _obstacles(db, connection, study, heard, idle) if active else []
        return Status(
            study.name,
            "finished" if finished else study.state,
            runs,
            rate.per_second if rate else None,
            _seconds_left(runs, long_runs, by_rate) if active else None,
            workers,
            progress.failures(connection, study.id, _RUNS_LISTED),
            [*_sick_notes(heard), *obstacles, *_failed_evaluation_notes(connection, study)],
            long_runs[:_RUNS_LISTED],
            early,
        )


def live_workers(db: Database, connection: Connection) -> list[WorkerStatus]:
    """The workers of all studies, as each status lists them."""
    heard = processes.live_processes(db, connection, _HEARD_WITHIN_SECONDS, with_code=False)
    return _workers(heard)


def is_healthy(db: Database, service: str) -> bool:
    """Whether a scheduler or a worker on this host has reached the database lately."""
    if service not in ("scheduler", "worker"):
        raise InputError(f"should be scheduler or worker, not {service!r}", "service")
    try:
        # No service uses SQLite, and opening a file could upgrade it.
        if db.is_sqlite or not db.is_set_up:
            return False
        with db.read() as connection:
            heard = processes.live_processes(
                db, connection, _HEALTHY_WITHIN_SECONDS, with_code=False
            )
    except OutageError as error:
        logging.getLogger("paretolab").warning("%s", error)
        return False
    return any((each.role, each.host) == (service, socket.gethostname()) for each in heard)


def _early_stopping(connection: Connection, study: StoredStudy) -> EarlyStopping | None:
    if not study.options.looks:
        return None
    sizes, columns = stopping.cell_sizes(connection, study.id)
    return EarlyStopping.of(StoppingRule.of(study.options, columns), sizes)


def _workers(heard: list[Process]) -> list[WorkerStatus]:
    return [WorkerStatus(p.name, p.slots, p.busy) for p in heard if p.slots]


def _counts(connection: Connection, study: StoredStudy) -> RunCounts:
    by_state = progress.run_counts(connection, study.id)
    waiting = by_state.get("pending", 0) + by_state.get("queued", 0)
    cancelled = waiting if study.state == "cancelled" else 0
    running, done, failed = (by_state.get(state, 0) for state in ("running", "done", "failed"))
    total, unscored = sum(by_state.values()), progress.unscored_count(connection, study.id)
    return RunCounts(total, waiting - cancelled, running, done, failed, cancelled, unscored)


def _seconds_left(
    runs: RunCounts, long_runs: list[RunProgress], by_rate: float | None
) -> float | None:
    """The runs' own reports count before the rate is known, and when no run waits any more."""
    times = [(run.seconds, run.seconds_left) for run in long_runs if run.seconds_left is not None]
    if not times:
        return by_rate
    longest = max(left for _, left in times)
    if not runs.pending and len(times) == runs.running:
        return longest
    if by_rate is not None:
        return max(longest, by_rate)
    # The others are taken to be like these, and to have as many slots.
    one_run = sum(map(sum, times)) / len(times)
    work = sum(left for _, left in times) + (runs.pending + runs.running - len(times)) * one_run
    return max(longest + one_run * (runs.pending >= runs.running), work / runs.running)


def _failed_evaluation_notes(connection: Connection, study: StoredStudy) -> list[str]:
    found = failed_evaluations(connection, study)
    if not found.runs_by_host:
        return []
    by_count = sorted(found.runs_by_host.items(), key=lambda pair: (-pair[1], pair[0]))
    notes = [
        f"the results include {counted(sum(found.runs_by_host.values()), 'run')} with failed "
        f"evaluations ({found.failed:,} of {found.evaluations:,}), on "
        f"{some_of(f'{host} ({count:,})' for host, count in by_count)}; after an outage, use "
        "`retry NAME --with-failed-evaluations`"
    ]
    if found.above_limit:
        notes.append(
            f"max_failed_share = {study.options.max_failed_share:g} is exceeded by "
            f"{counted(found.above_limit, 'run')} stored without that limit; such runs count in "
            "the tables until they are computed again"
        )
    return notes


def _sick_notes(heard: list[Process]) -> list[str]:
    return [
        f"worker {each.name} fails runs that other workers finish, "
        + (f"and rests for {duration(each.rest)} more" if each.rest else "and is being tried again")
        + ": check that machine and its log"
        for each in heard
        if each.rest is not None
    ]


def _obstacles(
    db: Database, connection: Connection, study: StoredStudy, heard: list[Process], idle: bool
) -> list[str]:
    roles = {process.role for process in heard}
    if not roles & {"worker", "pool"}:
        return ["no worker is running: use `paretolab run`, or start `paretolab worker`"]
    if "worker" not in roles:
        return []
    notes, impossible = _missing_code_notes(connection, study, heard)
    if not roles & {"scheduler", "stand-in"}:
        notes.append("no scheduler is running: start `paretolab scheduler`")
    elif (
        idle
        and not impossible
        and progress.quiet_seconds(db, connection, study.id) > _STALL_SECONDS
    ):
        notes.append(
            "runs are waiting and no worker takes them: check that Redis is up, and that the "
            "scheduler and the workers were given the same broker"
        )
    return notes


def _missing_code_notes(
    connection: Connection, study: StoredStudy, heard: list[Process]
) -> tuple[list[str], int]:
    """Also returns how many runs no worker can do."""
    kinds = defaultdict(list)
    for process in heard:
        if process.role == "worker":
            kinds[process.queue].append(process)
    notes, needs = [], backlog.entry_codes(connection, study.id)
    unfit_for_all = set(needs)
    for workers in kinds.values():
        unfit = {
            e: why for e, needed in needs.items() if (why := missing_code(needed, workers[0].code))
        }
        unfit_for_all &= unfit.keys()
        if count := progress.pending_in(connection, study.id, unfit):
            who = workers[0].name + (f" (and {len(workers) - 1} more)" if workers[1:] else "")
            reasons = sorted({reason for why in unfit.values() for reason in why})[:5]
            notes.append(
                f"worker {who} leaves {counted(count, 'run')} to others: it {', '.join(reasons)}"
            )
    inline = {
        entry
        for entry in unfit_for_all
        if any(revision.startswith(INLINE_REVISION) for revision in needs[entry].values())
    }
    if local := progress.pending_in(connection, study.id, inline):
        notes.append(
            f"workers leave {counted(local, 'run')} to the notebook or script that defines the "
            "classes: run the study there with no broker, or move the classes to a plugin file"
        )
    if impossible := progress.pending_in(connection, study.id, unfit_for_all - inline):
        notes.append(
            f"no worker can do {impossible:,} of the runs: start one with the same version of "
            "paretolab and the study's plugins (`--plugin`)"
        )
    return notes, impossible + local
