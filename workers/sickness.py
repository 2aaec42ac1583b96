"""Telling a sick worker from a faulty study: the worker fails runs that others then finish."""

import logging
import time
from collections import defaultdict
from math import inf

from paretolab.core.job import Job
from paretolab.storage import attempts, processes
from paretolab.storage.database import Database
from paretolab.storage.processes import Process

log = logging.getLogger("paretolab")

_STREAK = 5
"""Failures of one problem in a row. A problem that fails now and then seldom gives so many."""
_PROOFS = 3
_SAMPLE = 200
_LONGEST_STREAK = 100_000
_LOOK_SECONDS, _LONGEST_LOOK_SECONDS = 2.0, 300.0
"""The streak of a faulty study never ends, so the looks thin out after the last failure."""
_PAUSE_SECONDS = 0.1
"""For each failure of a streak, lest a worker that fails at once take all the work."""
_FIRST_REST_SECONDS = 60.0
_LONGEST_REST_SECONDS = 900.0


class Sickness:
    """A Celery worker's record of failures, by problem: a licence may be missing for one alone."""

    def __init__(self, db: Database, process: Process) -> None:
        self.paused_until = 0.0
        """The monotonic time before which the worker takes no message."""
        self._db, self._process = db, process
        self._streaks: defaultdict[str, list[int]] = defaultdict(list)
        self._sound: set[str] = set()
        self._proven: set[str] = set()
        self._rests = 0
        self._look_at = self._failed_at = 0.0

    def pause(self, seconds: float) -> None:
        """Take no message for so much longer."""
        self.paused_until = max(self.paused_until, time.monotonic()) + seconds

    def wake_at(self) -> float:
        """The monotonic time at which a pause ends or `examine` has something to do."""
        is_suspect = any(len(streak) >= _STREAK for streak in self._streaks.values())
        return min(self.paused_until or inf, self._look_at if is_suspect else inf)

    def is_sound(self, job: Job) -> bool:
        """Whether it has finished its last run of this problem."""
        return _problem(job) in self._sound

    def failed(self, job: Job) -> None:
        """Count a failed attempt, once it is stored."""
        self._sound.discard(_problem(job))
        if self._process.queue is not None:
            self._failed_at = time.monotonic()
            self._look_at = min(self._look_at, self._failed_at + _LOOK_SECONDS)
            streak = self._streaks[_problem(job)]
            if len(streak) < _LONGEST_STREAK:
                streak.append(job.run_id)
            if len(streak) >= _STREAK:
                self.pause(_PAUSE_SECONDS)

    def finished(self, job: Job) -> None:
        """Count a run that this worker has computed."""
        if job.stored is None:
            self._streaks.pop(_problem(job), None)
            self._sound.add(_problem(job))
            self._proven.discard(_problem(job))

    def examine(self) -> None:
        """Rest if others have finished what this worker keeps failing. It can be repeated."""
        if self.paused_until <= time.monotonic():
            self.paused_until = 0.0
        if self._rests and not self._proven:
            processes.set_rest(self._db, self._process, None)
            self._rests = 0
            log.info("worker %s finishes its runs again", self._process.name)
        if time.monotonic() < self._look_at:
            return
        for problem, streak in list(self._streaks.items()):
            if len(streak) >= _STREAK and self._others_have_finished(streak):
                self._rest(problem, streak)
        now = time.monotonic()
        self._look_at = now + min(
            _LOOK_SECONDS + (now - self._failed_at) / 10, _LONGEST_LOOK_SECONDS
        )

    def _others_have_finished(self, streak: list[int]) -> bool:
        sample = {*streak[:_SAMPLE], *streak[-_SAMPLE:]}
        return attempts.finished_count(self._db, sample) >= _PROOFS

    def _rest(self, problem: str, streak: list[int]) -> None:
        seconds = min(_FIRST_REST_SECONDS * 2.0 ** min(self._rests, 10), _LONGEST_REST_SECONDS)
        processes.set_rest(self._db, self._process, seconds)
        attempts.excuse(self._db, streak)
        self.paused_until = time.monotonic() + seconds
        self._rests += 1
        self._proven.add(problem)
        del self._streaks[problem]
        log.warning(
            "worker %s rests for %g s: it failed %d runs of %s in a row, and others finish them",
            self._process.name,
            seconds,
            len(streak),
            problem,
        )


def _problem(job: Job) -> str:
    return str((job.problem or {}).get("name"))
