"""Scoring stored results in this process, which is quicker than starting a pool for it."""

import traceback
import uuid
from collections.abc import Sequence

from threadpoolctl import threadpool_limits

from paretolab.core.identity import missing_code
from paretolab.core.running.setting import available_code
from paretolab.storage import attempts, claims, imports, processes
from paretolab.storage.database import Database, chunks
from paretolab.workers.compute import compute
from paretolab.workers.lease import this_environment

_RUNS_A_CLAIM = 50


def score_stored_runs(db: Database, study_id: int) -> list[str]:
    """Score the runs that lack only that; no run is started. Returns what code is missing here."""
    lacking: list[str] = []
    run_ids: list[int] = []
    for code, waiting in imports.unscored_runs(db, study_id):
        missing = missing_code(code, available_code(code))
        lacking += missing
        run_ids += [] if missing else waiting
    if run_ids:
        environment_id = processes.environment_id(db, this_environment())
        with threadpool_limits(1):
            for some in chunks(run_ids, _RUNS_A_CLAIM):
                _score(db, some, environment_id)
    return list(dict.fromkeys(lacking))


def _score(db: Database, run_ids: Sequence[int], environment_id: int) -> None:
    token, finished = uuid.uuid4().hex, []
    try:
        for job in imports.claim_for_scoring(db, run_ids, token):
            try:
                finished.append(compute(job, lambda _: None, lambda: False))
            except Exception:
                attempts.fail(db, token, job.run_id, "final", traceback.format_exc())
        claims.commit_waiting(db, token, [each for each in finished if each], environment_id)
    finally:
        claims.release(db, token, run_ids)
