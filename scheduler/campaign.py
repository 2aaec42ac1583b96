"""Seeing one study through: submitting it, running it or waiting for it, and scoring imports.

What loads numba is imported where it is used, so that the local pool's processes start first.
"""

import logging
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING

from paretolab.analysis.upkeep import refresh_briefly, refresh_statistics
from paretolab.analysis.words import printable
from paretolab.core import limits
from paretolab.core.errors import InputError, OutageError
from paretolab.core.identity import missing_code
from paretolab.scheduler.feeding import next_local_batch
from paretolab.scheduler.pooling import renew_pools
from paretolab.scheduler.replacing import replacement_notes
from paretolab.scheduler.service import PeriodicTask, Scheduler
from paretolab.scheduler.status import Status, study_status
from paretolab.scheduler.stopping import take_looks
from paretolab.storage import backlog, pools, progress, stopping
from paretolab.storage.database import Database
from paretolab.storage.processes import Process
from paretolab.storage.studies import (
    StoredStudy,
    all_studies,
    as_it_is_now,
    find_study,
    retry_failed,
    set_priority,
)
from paretolab.storage.submission import renew_study, save_study
from paretolab.workers.local_pool import local_pool, reclaim_from_dead_pools
from paretolab.workers.messages import Setup
from paretolab.workers.slot import started_slots

if TYPE_CHECKING:
    from paretolab.core.plugins.inline import InlineParts
    from paretolab.scheduler.study import Study
    from paretolab.scheduler.study.file import StudySource
    from paretolab.workers.celery import Broker

log = logging.getLogger("paretolab")

OnProgress = Callable[[Status], object]

_LOOK_SECONDS = 0.1
_LAST_REFRESH_SECONDS = 1.0


@contextmanager
def opened(source: "StudySource") -> Iterator[tuple["Study", "InlineParts"]]:
    """Check a study. The classes that stand in it can be found by name while the block lasts."""
    from paretolab.core.plugins.inline import InlineParts
    from paretolab.scheduler.study import load_study

    inline = InlineParts(source if isinstance(source, Mapping) else {})
    with inline.registered():
        study = load_study(inline.content if isinstance(source, Mapping) else source)
        inline.check_registered()
        yield study, inline


def submit(
    db: Database,
    source: "StudySource",
    before_storing: Callable[[], None] = lambda: None,
    priority: int | None = None,
) -> StoredStudy:
    """Check a study, and store it for a cluster."""
    if priority is not None and not (type(priority) is int and abs(priority) <= limits.PRIORITY):
        cause = f"should be a whole number from {-limits.PRIORITY:,} to {limits.PRIORITY:,}"
        raise InputError(cause, "priority")
    with opened(source) as (study, inline):
        if inline.names:
            raise InputError(
                f"a cluster's workers cannot run {', '.join(inline.names)}, which only this "
                "program defines: use `run` with no broker, or move the code to a plugin file and "
                "start the workers with `--plugin`"
            )
    before_storing()
    stored = _store(db, study)
    if priority is not None:
        set_priority(db, stored, priority)
    return stored


def run_locally(
    db: Database, source: "StudySource", jobs: int, lease: float, on_progress: OnProgress | None
) -> StoredStudy:
    """Submit or resume a study, and compute its runs in the local pool until it ends."""
    # The computing processes load their libraries while this one reads the study.
    with db.kept_open(), started_slots(jobs) as slots, _local(db, source) as (study, setup):
        if not _settle(db, study):
            process = _pool_process(db, study, jobs, setup.plugins)
            next_runs = partial(next_local_batch, db, study.id, jobs)
            with local_pool(db, process, slots, setup, next_runs) as pause:
                _follow(db, study, Scheduler(db, None, lease, study.id), on_progress, pause)
    return study


def debug_here(
    db: Database, source: "StudySource", lease: float, on_progress: OnProgress | None
) -> StoredStudy:
    """Submit or resume a study, and compute its open and failed runs in this thread."""
    from paretolab.workers.debugging import in_this_process

    with db.kept_open(), _local(db, source, here=True) as (study, setup):
        retry_failed(db, study)
        if not _settle(db, study):
            process = _pool_process(db, study, 1, setup.plugins)
            with in_this_process(db, process, partial(next_local_batch, db, study.id, 1)) as work:
                _follow(db, study, Scheduler(db, None, lease, study.id), on_progress, work)
    return study


def run_on_cluster(
    db: Database,
    source: "StudySource",
    broker: "Broker",
    lease: float,
    on_progress: OnProgress | None,
) -> StoredStudy:
    """Submit or resume a study, and wait until Celery's workers have ended it."""
    study = _resumed(db, source, broker.check) or submit(db, source, broker.check)
    _follow(db, study, Scheduler(db, broker, lease, study.id), on_progress)
    return study


def score_imports(db: Database, study: StoredStudy) -> list[str]:
    """Score a study's imported points in this process. Returns notes on what is left undone."""
    from paretolab.workers.scoring import score_stored_runs

    # Runs that wait for a pool are done at once, and open again when it is made.
    with db.kept_open():
        renew_pools(db, study.id)
        score_stored_runs(db, study.id)
        renew_pools(db, study.id)
        lacking = score_stored_runs(db, study.id)
        while take_looks(db, study.id) or refresh_statistics(db, study.id):
            pass
    notes = [
        f"some runs are not scored yet, as this installation {cause}; import again with "
        "--plugin, or run the study's file"
        for cause in lacking[:1]
    ]
    with db.read() as connection:
        if progress.failures(connection, study.id, 1):
            notes.append("the study has failed runs; `status` shows why")
    return notes


@contextmanager
def _local(
    db: Database, source: "StudySource", here: bool = False
) -> Iterator[tuple[StoredStudy, Setup]]:
    """The study as it is now stored, and what a computing process needs for it."""
    if stored := _resumed(db, source):
        yield stored, Setup(sys.path, [])
        return
    with opened(source) as (study, inline):
        if here:
            inline.forget_cached()
        setup = Setup(sys.path, study.plugins, b"" if here else inline.packed())
        yield _store(db, study), setup


def _store(db: Database, study: "Study") -> StoredStudy:
    from paretolab.importing.placement import place

    for note in replacement_notes(db, study.record):
        log.warning("note: %s", printable(note))
    save_study(db, study.record, place)
    return find_study(db, study.record.name)


def _resumed(
    db: Database, source: "StudySource", before_storing: Callable[[], None] = lambda: None
) -> StoredStudy | None:
    """A name that is neither a file nor a bundled study may be that of a stored study."""
    from paretolab.importing.placement import place
    from paretolab.scheduler.study.file import study_path

    if (
        isinstance(source, str)
        and not study_path(source)
        and any(study.name == source for study in all_studies(db))
    ):
        before_storing()
        renew_study(db, source, place)
        return find_study(db, source)
    return None


def _pool_process(db: Database, study: StoredStudy, slots: int, plugins: Sequence[str]) -> Process:
    """This process as the register will know it. It must have all the code that the study needs."""
    from paretolab.core.plugins.loading import load_all
    from paretolab.core.running.setting import available_code

    load_all(plugins)
    with db.read() as connection:
        needs = backlog.entry_codes(connection, study.id).values()
    needed = {part: revision for code in needs for part, revision in code.items()}
    process = Process("pool", slots=slots, code=available_code(needed))
    if lacking := missing_code(needed, process.code):
        raise InputError(
            f"this installation {lacking[0]}; run {study.name!r} from its file or its dictionary"
        )
    reclaim_from_dead_pools(db)
    return process


def _follow(
    db: Database,
    study: StoredStudy,
    scheduler: Scheduler,
    on_progress: OnProgress | None,
    pause: Callable[[float], object] = time.sleep,
) -> None:
    """Schedule, and wait through pauses and outages, until it is finished or cancelled."""
    cancelled = False

    def look() -> None:
        nonlocal cancelled
        current = as_it_is_now(db, study)
        cancelled = current.state == "cancelled"
        if on_progress is not None:
            on_progress(study_status(db, current))

    look_if_due = PeriodicTask(look, 0.5, share=0.01)
    with scheduler.upkeep_aside(OutageError):
        while True:
            seconds = scheduler.tick(OutageError)
            try:
                look_if_due()
                if cancelled or _settle(db, study):
                    # A deleted study has no open runs either.
                    as_it_is_now(db, study)
                    return
            except OutageError as error:
                scheduler.log_outage(error)
            pause(min(seconds, _LOOK_SECONDS))


def _settle(db: Database, study: StoredStudy) -> bool:
    """If no run is open, renew pools, looks and some statistics. True if that opened no run."""
    with db.read() as connection:
        if progress.has_open_runs(connection, study.id):
            return False
    renew_pools(db, study.id)
    while take_looks(db, study.id):
        pass
    with db.read() as connection:
        if (
            progress.has_open_runs(connection, study.id)
            or pools.stale_pools(connection, study.id)
            or stopping.awaits_look(connection, study.id)
        ):
            return False
    refresh_briefly(db, _LAST_REFRESH_SECONDS, study.id)
    return True
