"""Watching one computing process through one claim, and storing what it reports."""

import threading
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field

from paretolab.core.errors import ServiceError
from paretolab.core.job import Finished, Job
from paretolab.storage import claims
from paretolab.storage.database import Database
from paretolab.workers.messages import Batch, Clock, Closed, HandBack, Idle, Raised, Saved, Unusable
from paretolab.workers.patience import Patience
from paretolab.workers.slot import Slot

_TICK_SECONDS = 0.1
_COMMIT_WITHIN_SECONDS = 3.0
_HAND_BACK_SECONDS = 2.0
"""How long a run that is wanted back gets to reach the end of its generation."""


class BrokenWorkerError(ServiceError):
    """This worker cannot compute any more, and must be started again."""


@dataclass(frozen=True)
class Claim:
    """Runs that a worker holds under one token."""

    token: str
    jobs: Sequence[Job]
    wanted_back: threading.Event = field(default_factory=threading.Event)


class Shift:
    """Deadlines are kept here, outside the process, which may be stuck in users' code."""

    def __init__(
        self, db: Database, patiently: Patience, environment_id: int, slot: Slot, claim: Claim
    ) -> None:
        self._db, self._patiently, self._environment_id = db, patiently, environment_id
        self._slot, self._claim = slot, claim
        self._open = deque(claim.jobs)
        self._finished: list[Finished] = []
        self._commit_by = self._time_limit_at = self._hand_back_by = float("inf")

    def work(self) -> bool:
        """Returns whether every job came to an end. The others are still under the claim."""
        self._slot.send(Batch(list(self._open)))
        try:
            while self._take(self._slot.receive(_TICK_SECONDS)):
                if time.monotonic() >= self._commit_by:
                    self._commit()
        finally:
            self._commit()
        return not self._open

    def _take(self, message: object) -> bool:
        """Act on a message, or on its absence. False ends the shift."""
        now, token = time.monotonic(), self._claim.token
        match message:
            case Finished():
                self._open.popleft()
                self._finished.append(message)
                self._commit_by = min(self._commit_by, now + _COMMIT_WITHIN_SECONDS)
            case Raised(error, final):
                self._fail("final" if final else "raised", error)
            case Saved(checkpoint):
                run_id = self._open[0].run_id
                self._patiently(claims.save_checkpoint, self._db, token, run_id, checkpoint)
            case Clock(seconds):
                limit = self._open[0].time_limit or 0.0
                self._time_limit_at = float("inf") if seconds is None else now + limit - seconds
            case Unusable(reason):
                raise BrokenWorkerError(
                    f"{reason}: its file was edited meanwhile, or is not named as a plugin"
                )
            case Closed():
                self._account_for_death()
                return False
            case Idle():
                return False
        return self._keep_deadlines(now, message)

    def _keep_deadlines(self, now: float, message: object) -> bool:
        # After a wait for the database, messages are old, and only their own seconds count.
        if isinstance(message, Saved):
            overdue = message.checkpoint.seconds >= (self._open[0].time_limit or float("inf"))
        else:
            overdue = message is None and now >= self._time_limit_at
        if overdue:
            self._slot.kill()
            self._fail("final", f"it passed the time limit of {self._open[0].time_limit:g} s")
            return False
        if now >= self._hand_back_by:
            self._slot.kill()
            return False
        if self._claim.wanted_back.is_set() and self._hand_back_by == float("inf"):
            self._hand_back_by = now + _HAND_BACK_SECONDS
            self._slot.send(HandBack())
        return True

    def _account_for_death(self) -> None:
        ending = self._slot.kill()
        # If the whole worker is being shut down, the run is not to blame.
        blameless = self._claim.wanted_back.wait(1.0 if self._slot.was_told_to_end else 0.0)
        if self._open and not blameless:
            self._fail("lost", f"its process {ending}")

    def _fail(self, setback: claims.Setback, error: str) -> None:
        run_id = self._open.popleft().run_id
        self._patiently(claims.fail, self._db, self._claim.token, run_id, setback, error)

    def _commit(self) -> None:
        finished, self._finished, self._commit_by = self._finished, [], float("inf")
        if finished:
            token = self._claim.token
            self._patiently(claims.commit, self._db, token, finished, self._environment_id)
