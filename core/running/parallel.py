"""Evaluating in several processes. They are forked, so a problem is never pickled."""

import os
import signal
import sys
import threading
import traceback
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe, wait
from typing import NamedTuple

import numpy as np

from paretolab.core.arrays import Indices, Matrix
from paretolab.core.errors import InputError, RunError
from paretolab.core.plugins import interruption
from paretolab.core.plugins.processes import ending_of, start_guard
from paretolab.core.population import Population
from paretolab.core.problems.base import OnError, Problem
from paretolab.core.running.generators import GeneratorWatch

_ATTEMPTS = 3
_POLL_SECONDS = 0.2
_FORKING = threading.Lock()
"""Two processes that each held the pipe of the other's guard would outlive us."""


class _RemoteTracebackError(Exception):
    """Shows where an error was raised in another process."""


class _Raised(NamedTuple):
    """An error as text, since its class may not survive pickling."""

    name: str
    message: str
    trace: str

    @staticmethod
    def of(error: BaseException) -> "_Raised":
        trace = "".join(traceback.format_exception(error)).rstrip()
        return _Raised(type(error).__name__, str(error), trace)

    def rebuilt(self, base: type[Exception]) -> Exception:
        kind = base if base.__name__ == self.name else type(self.name, (base,), {})
        error: Exception = kind(self.message)
        error.__cause__ = _RemoteTracebackError(f"\n{self.trace}")
        return error


class _Reply(NamedTuple):
    evaluated: Population | None
    failure: _Raised | None
    """Why the first of the rows failed that did."""
    fatal: tuple[_Raised, type[Exception]] | None
    drawn: set[str]


class _Piece(NamedTuple):
    rows: Indices
    x: Matrix
    attempt: int


class Pool:
    """Up to `jobs` processes, started when they are needed. One that dies is replaced."""

    def __init__(self, problem: Problem, jobs: int) -> None:
        if not hasattr(os, "fork"):
            raise InputError("above 1 need Linux or macOS; on Windows, use WSL", "jobs")
        self._problem, self._jobs = problem, jobs
        self._idle: list[_Process] = []
        self._busy: dict[_Process, _Piece] = {}
        self.drawn: set[str] = set()
        """The random generators that the evaluations drew from, though no seed sets them."""

    @property
    def has_room(self) -> bool:
        """Whether another piece can be submitted."""
        return len(self._busy) < self._jobs

    @property
    def is_busy(self) -> bool:
        """Whether there is a piece to collect."""
        return bool(self._busy)

    def submit(self, rows: Indices, x: Matrix, attempt: int = 1) -> None:
        """Begin to evaluate `x`, which are these rows of a batch."""
        # Idle processes may have died together, and that is no fault of this piece.
        process = self._idle.pop() if self._idle and attempt == 1 else _Process(self._problem)
        self._busy[process] = _Piece(rows, x, attempt)
        process.send(x)

    def collect(self, on_error: OnError) -> tuple[Indices, Population]:
        """Wait for any piece."""
        while True:
            # Python drops what a signal's handler raises during a fork.
            interruption.check()
            # What a process has started may keep its pipe open after its death.
            wait([each.connection for each in self._busy], _POLL_SECONDS)
            process = next((each for each in self._busy if each.has_news), None)
            if process is None:
                continue
            reply = process.receive()
            piece = self._busy.pop(process)
            if reply is None:
                self._try_again(piece, process.kill())
                continue
            self._idle.append(process)
            self._take(reply)
            if reply.failure is not None and on_error is not None:
                on_error(reply.failure.rebuilt(Exception))
            assert reply.evaluated is not None
            return piece.rows, reply.evaluated

    def close(self) -> None:
        """End all processes. Those that are idle close their problem first."""
        idle, busy = self._idle, self._busy
        self._idle, self._busy = [], {}
        try:
            for process in busy:
                process.kill()
            for process in idle:
                process.send(None)
            for reply in [process.receive() for process in idle]:
                if reply is not None:
                    self._take(reply)
        finally:
            for process in (*idle, *busy):
                process.kill()

    def _take(self, reply: _Reply) -> None:
        self.drawn |= reply.drawn
        if reply.fatal is not None:
            raised, base = reply.fatal
            raise raised.rebuilt(base)

    def _try_again(self, piece: _Piece, ending: str) -> None:
        if piece.attempt == _ATTEMPTS:
            others = f" and {len(piece.x) - 1} more" * (len(piece.x) > 1)
            raise RunError(
                f"{_ATTEMPTS} processes died while they evaluated {self._problem.name} for the "
                f"design {piece.x[0].tolist()}{others}; the last one {ending}"
            )
        self.submit(piece.rows, piece.x, piece.attempt + 1)


class _Process:
    """One evaluating process, in a guard's group together with all that it starts."""

    def __init__(self, problem: Problem) -> None:
        self._status: int | None = None
        _flush()
        with _FORKING:
            self._guard = start_guard()
            self.connection, theirs = Pipe()
            self._pid = os.fork()
            (theirs if self._pid else self.connection).close()
        if not self._pid:
            status = 1
            try:
                os.setpgid(0, self._guard.pid)
                assert self._guard.stdin is not None
                self._guard.stdin.close()
                _serve(problem, theirs)
                status = 0
            finally:
                # Nothing of the parent may run here, such as its `finally` blocks.
                os._exit(status)

    @property
    def has_news(self) -> bool:
        """Whether it has replied or died."""
        return self.connection.poll() or self._has_ended(os.WNOHANG)

    def send(self, x: Matrix | None) -> None:
        """None tells it to end. If it is dead, `receive` tells."""
        with suppress(OSError):
            self.connection.send(x)

    def receive(self) -> _Reply | None:
        """Its reply, or None if it has died."""
        while not self.has_news:
            self.connection.poll(_POLL_SECONDS)
        try:
            reply: _Reply | None = self.connection.recv() if self.connection.poll() else None
        except (EOFError, OSError):
            return None
        return reply

    def kill(self) -> str:
        """End it and whatever it started. Returns how it ended, in words."""
        if self._guard.returncode is None:
            if self._status is None:
                os.kill(self._pid, signal.SIGKILL)
            with suppress(OSError):
                os.killpg(self._guard.pid, signal.SIGKILL)
            self._guard.communicate()
            self.connection.close()
        self._has_ended(0)
        return ending_of(self._status or 0)

    def _has_ended(self, options: int) -> bool:
        if self._status is None and (waited := os.waitpid(self._pid, options))[0]:
            self._status = os.waitstatus_to_exitcode(waited[1])
        return self._status is not None


def _serve(problem: Problem, connection: Connection) -> None:
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    # Otherwise each process would draw the same noise. Python's own generator does this itself.
    np.random.seed()  # noqa: NPY002
    generators = GeneratorWatch()
    with generators.watching():
        generators.include([problem])
        while True:
            x = connection.recv()
            reply = _reply(problem, x, generators)
            _flush()
            connection.send(reply)
            if x is None:
                return


def _reply(problem: Problem, x: Matrix | None, generators: GeneratorWatch) -> _Reply:
    errors: list[Exception] = []
    evaluated = fatal = None

    def note(error: Exception) -> None:
        interruption.evaluation_raised(error)
        errors.append(error)

    try:
        if x is None:
            problem.close()
        else:
            evaluated = problem.evaluate_rows(x, note)
    except (Exception, SystemExit) as error:
        base = next((each for each in (RunError, MemoryError) if isinstance(error, each)), None)
        fatal = _Raised.of(error), base or Exception
    return _Reply(evaluated, _Raised.of(errors[0]) if errors else None, fatal, generators.drawn())


def _flush() -> None:
    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError, OSError, ValueError):
            stream.flush()
