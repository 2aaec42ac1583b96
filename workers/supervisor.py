"""Starting and ending computing processes, and watching each through the runs of one claim."""

import os
import signal
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any, ParamSpec, TypeVar

from paretolab.core.errors import OutageLog, ServiceError
from paretolab.core.job import Advance, Finished, Job
from paretolab.core.plugins.processes import ending_of
from paretolab.storage import claims
from paretolab.storage.database import Database
from paretolab.storage.running import save_advance
from paretolab.workers.messages import (
    Batch,
    Channel,
    Clock,
    Closed,
    HandBack,
    Idle,
    Leaving,
    Raised,
    Saved,
    Setup,
    Unusable,
)

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_SECRETS = ("PARETOLAB_DB", "PARETOLAB_BROKER", "PGPASSWORD")
_LONGEST_PAUSE_SECONDS = 3.0
_TICK_SECONDS = 0.1
_COMMIT_WITHIN_SECONDS = 3.0
_HAND_BACK_SECONDS = 2.0
"""How long a run that is wanted back gets to reach the end of its generation."""


class BrokenWorkerError(ServiceError):
    """This worker cannot compute any more, and must be started again."""


class Slot:
    """One computing process. It is a fresh interpreter, so scripts need no `__main__` guard."""

    def __init__(self) -> None:
        environment = {key: value for key, value in os.environ.items() if key not in _SECRETS}
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "paretolab.workers.process"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment | _ONE_THREAD,
            # Ctrl-C does not reach it there, and its group holds the programs that it starts.
            start_new_session=True,
        )
        assert self._process.stdout and self._process.stdin
        self._channel = Channel(self._process.stdout, self._process.stdin)
        self._killed = False
        self.ready = False

    @property
    def alive(self) -> bool:
        """Whether the process is still there."""
        return self._process.poll() is None

    @property
    def was_told_to_end(self) -> bool:
        """Whether it died of SIGTERM, which batch systems send to a job's every process."""
        return self._process.returncode == -signal.SIGTERM

    def set_up(self, setup: Setup) -> None:
        """Have it load the plugins. It answers `Idle` when it is ready."""
        self._channel.send(setup)

    def send(self, message: object) -> None:
        """Pass a message on."""
        self._channel.send(message)

    def receive(self, timeout: float) -> Any:
        """Its next message, `Closed` once it is dead, or None after `timeout` seconds."""
        message = self._channel.receive(timeout)
        # A process that it forked may keep the pipe open.
        if message is None and not self.alive:
            return self._channel.receive(1.0) or Closed()
        return message

    def kill(self) -> str:
        """End it and whatever it started. Returns how it ended, in words."""
        if not self._killed:
            self._killed = True
            with suppress(ProcessLookupError, PermissionError):
                if hasattr(os, "killpg"):
                    os.killpg(self._process.pid, signal.SIGKILL)
                else:
                    self._process.kill()
        status = self._process.wait()
        self._channel.close()
        return ending_of(status)


@contextmanager
def started_slots(count: int) -> Iterator[list[Slot]]:
    """That many processes, none of which outlives the block."""
    with ExitStack() as ending:
        slots = []
        for _ in range(count):
            slots.append(Slot())
            ending.callback(slots[-1].kill)
        yield slots


class Retry:
    """Repeats a call while it raises `retried`, until `stopping` is set."""

    def __init__(self, retried: type[ServiceError], stopping: threading.Event) -> None:
        self._retried, self._stopping = retried, stopping
        self._log_outage = OutageLog()

    def __call__(
        self, call: Callable[Arguments, Answer], *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Answer:
        pause = 0.1
        while True:
            try:
                return call(*args, **kwargs)
            except self._retried as error:
                self._log_outage(error)
                if self._stopping.wait(pause):
                    raise
                pause = min(2 * pause, _LONGEST_PAUSE_SECONDS)


@dataclass(frozen=True)
class ClaimedRuns:
    """Runs that a worker holds under one token."""

    token: str
    jobs: Sequence[Job]
    slots: int
    """How many of the worker's slots they take."""
    wanted_back: threading.Event = field(default_factory=threading.Event)


class Supervisor:
    """Stores what a process reports, and keeps its deadlines: it may be stuck in users' code."""

    def __init__(
        self, db: Database, retrying: Retry, environment_id: int, slot: Slot, claim: ClaimedRuns
    ) -> None:
        self._db, self._retrying, self._environment_id = db, retrying, environment_id
        self._slot, self._claim = slot, claim
        self._open = deque(claim.jobs)
        self._finished: list[Finished] = []
        self._commit_by = self._time_limit_at = self._hand_back_by = float("inf")

    def work(self) -> bool:
        """Have the jobs done, and tell whether all have ended. Any others stay under the claim."""
        self._slot.send(Batch(list(self._open)))
        try:
            while self._take(self._slot.receive(_TICK_SECONDS)):
                if time.monotonic() >= self._commit_by:
                    self._commit()
        finally:
            self._commit()
        return not self._open

    def _take(self, message: object) -> bool:
        """Act on a message, or on its absence. False means that the batch is over."""
        now, token = time.monotonic(), self._claim.token
        match message:
            case Finished():
                self._open.popleft()
                self._finished.append(message)
                self._commit_by = min(self._commit_by, now + _COMMIT_WITHIN_SECONDS)
            case Raised(error, final, restart):
                self._fail("final" if final else "raised", error, restart)
            case Saved(checkpoint):
                run_id = self._open[0].run_id
                self._retrying(claims.save_checkpoint, self._db, token, run_id, checkpoint)
            case Advance():
                # The next report will do, so no outage is waited for.
                with suppress(ServiceError):
                    save_advance(self._db, token, self._open[0], message)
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
            case Leaving():
                self._slot.kill()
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
            self._fail("overdue", f"it passed the time limit of {self._open[0].time_limit:g} s")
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

    def _fail(self, kind: claims.FailureKind, error: str, restart: bool = False) -> None:
        run_id = self._open.popleft().run_id
        self._retrying(claims.fail, self._db, self._claim.token, run_id, kind, error, restart)

    def _commit(self) -> None:
        finished, self._finished, self._commit_by = self._finished, [], float("inf")
        if finished:
            token = self._claim.token
            self._retrying(claims.commit, self._db, token, finished, self._environment_id)
