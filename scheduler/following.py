"""Staying with one study until it ends."""

import time
from collections.abc import Callable

from paretolab.analysis.upkeep import refresh_statistics
from paretolab.core.errors import OutageError
from paretolab.scheduler.pacing import Paced
from paretolab.scheduler.pooling import renew_pools
from paretolab.scheduler.service import Scheduler
from paretolab.scheduler.status import Status, study_status
from paretolab.storage import pools, progress
from paretolab.storage.database import Database
from paretolab.storage.studies import StoredStudy, find_study

OnProgress = Callable[[Status], object]

_LOOK_SECONDS = 0.1


def follow(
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
        current = find_study(db, study.name)
        cancelled = current.state == "cancelled"
        if on_progress is not None:
            on_progress(study_status(db, current))

    paced_look = Paced(look, 0.5, share=0.01)
    while True:
        seconds = scheduler.tick(OutageError)
        try:
            paced_look()
            if cancelled or settle(db, study):
                return
        except OutageError as error:
            scheduler.complain(error)
        pause(min(seconds, _LOOK_SECONDS))


def settle(db: Database, study: StoredStudy) -> bool:
    """If no run is open, bring pools and statistics up to date. True if that opened none again."""
    with db.read() as connection:
        if progress.has_open_runs(connection, study.id):
            return False
    renew_pools(db, study.id)
    with db.read() as connection:
        if progress.has_open_runs(connection, study.id) or pools.stale_pools(connection, study.id):
            return False
    while refresh_statistics(db, study.id):
        pass
    return True
