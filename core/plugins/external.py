"""Problems that another program evaluates: a line of variables in, a line of numbers out."""

import logging
import os
import selectors
import shlex
import signal
import subprocess
import sys
import threading
import time
import weakref
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, ClassVar

import numpy as np
import psutil

from paretolab.core.arrays import Matrix
from paretolab.core.errors import InputError, RunError
from paretolab.core.plugins.function import DeclaredProblem
from paretolab.core.plugins.interruption import child_ended
from paretolab.core.plugins.processes import start_guard
from paretolab.core.plugins.sources import digest_of, file_digest
from paretolab.core.population import Population
from paretolab.core.problems.base import OnError, Problem

log = logging.getLogger("paretolab")

_OUT_OF_STEP = "printed an answer without reading a line for it, so answers and solutions are mixed"


class CrashError(RunError):
    """A program has ended, or has run out of time, before its answer."""


class ExternalProblem(DeclaredProblem):
    """Evaluated by an external program."""

    command: ClassVar[list[str]]
    timeout: ClassVar[float]
    folder: ClassVar[Path]
    """Where the program runs."""
    hashed_code: ClassVar[str | None] = None
    """What `outside_code` was when a plugin's revision was made from it."""
    on_failure: ClassVar[str]
    _row_by_row = True

    @classmethod
    def set_folder(cls, folder: Path) -> None:
        cls.folder = folder
        cls.hashed_code = cls.outside_code()

    @classmethod
    def outside_code(cls) -> str:
        # Python itself, and a program found on PATH, belong to the machine.
        program, *arguments = cls.command
        own_program = os.sep in program and program != sys.executable
        values = [argument.partition("=")[2] for argument in arguments]
        digests = []
        for word in [program] * own_program + arguments + values:
            with suppress(OSError):
                if (cls.folder / word).is_file():
                    digests.append(file_digest(cls.folder / word))
        return digest_of(*digests)

    def setup(self) -> None:
        self._program: Program | None = None
        self._in_use = False
        self._lock = threading.Lock()
        self._owner = os.getpid()

    def evaluate_rows(self, x: Matrix, on_error: OnError) -> Population:
        if on_error is None or self.on_failure == "stop":
            return super().evaluate_rows(x, on_error)
        f, g = (np.full((len(x), size), np.nan) for size in (self.objectives, self.constraints))
        for i in range(len(x)):
            try:
                evaluated = super().evaluate_rows(x[[i]], on_error)
                f[i], g[i] = evaluated.f[0], evaluated.g[0]
            except CrashError as error:
                log.warning("note: an evaluation counts as failed: %s", error)
                on_error(error)
        return Population(x, f, g)

    def compute(self, x: Matrix) -> Matrix | tuple[Matrix, Matrix]:
        answers = np.empty((len(x), self.objectives + self.constraints))
        whole = self.integer.tolist()
        if self._owner != os.getpid():
            # A forked process must not talk to its parent's program.
            self.setup()
        with self._lock:
            try:
                if not self._in_use:
                    self._check_unchanged()
                self._in_use = True
                for i, row in enumerate(x.tolist()):
                    answers[i] = self._answer(" ".join(map(_word, row, whole)))
            except BaseException:
                # An answer may still be on its way, and would be taken for the next one's.
                if self._program is not None:
                    self._program.kill()
                self._program, self._in_use = None, False
                raise
        f, g = np.hsplit(answers, [self.objectives])
        return (f, g) if self.constraints else f

    def close(self) -> None:
        with self._lock:
            program, self._program = self._program, None
            was_used, self._in_use = self._in_use, False
            if program is not None and any(map(self._values, program.finish())):
                raise program.failure(_OUT_OF_STEP)
            if was_used:
                self._check_unchanged()

    def _answer(self, request: str) -> list[float]:
        program = self._program = self._program or Program(self.command, self.folder)
        line = program.exchange(request, self.timeout, self.on_failure == "continue")
        if line is None and program.answered:
            program.kill()
            program = self._program = Program(self.command, self.folder)
            line = program.exchange(request, self.timeout)
        if line is None:
            raise program.failure("ended with exit status 0, but printed no answer", CrashError)
        if values := self._values(line):
            if program.unread_bytes() > len(request):
                raise program.failure(_OUT_OF_STEP)
            return values
        constraints = f" and {self.constraints} constraints" if self.constraints else ""
        raise program.failure(
            f"printed {line[:200]!r}, where {self.objectives} objectives{constraints} were "
            "expected, as numbers separated by spaces; all else belongs on its standard error"
        )

    def _values(self, line: str) -> list[float] | None:
        """The numbers of a line, if it is an answer."""
        size = self.objectives + self.constraints
        try:
            values = [float(word) for word in line.split()]
        except ValueError:
            return None
        if len(values) == 1 and not np.isfinite(values[0]):
            return values * size
        return values if len(values) == size else None

    def _check_unchanged(self) -> None:
        if self.hashed_code is not None and self.hashed_code != self.outside_code():
            raise RunError(
                f"a file in the command of {self.name} has changed since its plugin was loaded; "
                "run the study again, and keep files that the program writes out of the command"
            )


def _word(value: float | str, is_whole: bool) -> str:
    if isinstance(value, str):
        return value
    return str(int(value)) if is_whole and value % 1 == 0 else repr(value)


def external_problem(
    command: Sequence[str | os.PathLike[str]],
    timeout: float,
    on_failure: str,
    declared: Mapping[str, Any],
) -> Problem:
    """See `Problem.from_program`."""
    if os.name != "posix":
        raise InputError("external programs need Linux or macOS; on Windows, use WSL")
    if not isinstance(command, list | tuple) or not command:
        raise InputError(
            f"should be a list such as ['./simulate', '--fast'], since no shell is used; "
            f"not {command!r}",
            "command",
        )
    for number, word in enumerate(command):
        if not isinstance(word, str | os.PathLike) or "\0" in os.fspath(word):
            raise InputError(f"should be text or a path, not {word!r}", "command", number)
    if isinstance(timeout, bool) or not isinstance(timeout, int | float) or not timeout > 0:
        raise InputError(f"should be a number of seconds above 0, not {timeout!r}", "timeout")
    if on_failure not in ("stop", "continue"):
        raise InputError(f"should be 'stop' or 'continue', not {on_failure!r:.60}", "on_failure")
    words = [os.fspath(word) for word in command]
    problem = ExternalProblem.made_from(
        declared,
        Path(words[0]).stem,
        command=words,
        timeout=float(timeout),
        on_failure=on_failure,
        folder=Path.cwd(),
    )
    for name, values in problem._declared_names.categories.items():
        for value in (each for each in values if " " in each):
            cause = f"{value!r} holds a space, so the program would read it as two variables"
            raise InputError(cause, "categorical", name)
    return problem


_LONGEST_LINE = 10_000_000
_KEPT_ERROR_BYTES = 2_000
_LONGEST_DESIGN = 2_000
_POLL_SECONDS = 0.1
_GRACE_SECONDS = 2.0


class Program:
    """One running process of an external program, with its pipes."""

    def __init__(self, command: list[str], folder: Path) -> None:
        self.command = command
        self.answered = 0
        self._slowest = 0.0
        self._output = bytearray()
        self._errors = b""
        self._request = ""
        self._unheard = False
        """Whether its input was closed when the request came."""
        self._children: list[subprocess.Popen[bytes]] = []
        self.kill = weakref.finalize(self, _end, self._children, os.getpid())
        """End the program and whatever it started."""
        pipe = subprocess.PIPE
        try:
            self._children.append(start_guard())
            self._process = subprocess.Popen(
                command,
                stdin=pipe,
                stdout=pipe,
                stderr=pipe,
                cwd=folder,
                process_group=self._children[0].pid,
            )
        except OSError as error:
            raise self.failure(f"cannot be started in {folder}: {error.strerror}") from None
        self._children.append(self._process)
        self._stdin, self._stdout, self._stderr = (
            stream.fileno() for stream in _streams(self._process)
        )
        os.set_blocking(self._stdin, False)
        self._ready = selectors.PollSelector()
        self._ready.register(self._stdout, selectors.EVENT_READ)
        self._ready.register(self._stderr, selectors.EVENT_READ)

    def exchange(self, request: str, timeout: float, lenient: bool = False) -> str | None:
        """Its answer to a line, or None if it ended in good order without one.

        If `lenient`, any end after an earlier answer and before this line was read is in order.
        """
        began, self._request = time.monotonic(), request
        unsent = f"{request}\n".encode()
        while True:
            unsent = self._send(unsent)
            if (line := self._line()) is not None:
                self.answered += 1
                self._slowest = max(self._slowest, time.monotonic() - began)
                return line
            if time.monotonic() - began > timeout:
                raise self.failure(
                    f"gave no answer within {timeout:g} s (it must flush its output after each "
                    "line; if it needs longer, raise timeout=)",
                    CrashError,
                )
            status = self._process.poll()
            if self._receive(0 if status is not None else _POLL_SECONDS) or status is None:
                continue
            child_ended(status)
            if lenient and self.answered and (self._unheard or self.unread_bytes() > len(request)):
                return None
            if status < 0:
                name = signal.strsignal(-status)
                raise self.failure(f"was ended by signal {-status} ({name})", CrashError)
            if status > 0:
                raise self.failure(f"ended with exit status {status}", CrashError)
            if not self._output:
                return None
            self._output += b"\n"

    def unread_bytes(self) -> int:
        """How much of what was sent still waits for it, as far as the system tells."""
        import fcntl
        import termios

        with suppress(OSError):
            count = fcntl.ioctl(self._stdin, termios.FIONREAD, bytes(4))
            return int.from_bytes(count, sys.byteorder)
        return 0

    def finish(self) -> list[str]:
        """Close its input, give it time to end, and return the lines that nobody asked for."""
        self._request = ""
        # Long enough for the answer that it would still owe if it were one line ahead.
        deadline = time.monotonic() + _GRACE_SECONDS + 2 * self._slowest
        try:
            _streams(self._process)[0].close()
            while time.monotonic() < deadline:
                ended = self._process.poll() is not None
                if not self._receive(0 if ended else _POLL_SECONDS) and ended:
                    break
        finally:
            self.kill()
        return self._output.decode(errors="replace").splitlines()

    def failure(self, what: str, kind: type[RunError] = RunError) -> RunError:
        """End it, and describe what it did."""
        if len(self._children) == 2 and self.kill.alive:
            with suppress(OSError):
                os.set_blocking(self._stderr, False)
                self._errors += os.read(self._stderr, 1 << 16)
        self.kill()
        errors = self._errors[-_KEPT_ERROR_BYTES:].decode(errors="replace").strip()
        said = f"; its standard error ends with:\n{errors}" if errors else ""
        design = self._request[:_LONGEST_DESIGN] + "..." * (len(self._request) > _LONGEST_DESIGN)
        given = f"; the design was {design}" if design else ""
        return kind(f"the program {shlex.join(self.command)} {what}{given}{said}")

    def _send(self, unsent: bytes) -> bytes:
        """Write what fits, and return the rest."""
        try:
            unsent = unsent[os.write(self._stdin, unsent) :] if unsent else unsent
        except BlockingIOError:
            pass
        except BrokenPipeError:
            unsent, self._unheard = b"", True
        watched = self._stdin in self._ready.get_map()
        if unsent and not watched:
            self._ready.register(self._stdin, selectors.EVENT_WRITE)
        elif watched and not unsent:
            self._ready.unregister(self._stdin)
        return unsent

    def _receive(self, seconds: float) -> bool:
        """Read what arrives within that time. True if anything did."""
        if not self._ready.get_map():
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(seconds)
            return False
        ready = [key.fd for key, _ in self._ready.select(seconds) if key.fd != self._stdin]
        for stream in ready:
            data = os.read(stream, 1 << 16)
            if not data:
                self._ready.unregister(stream)
            elif stream == self._stdout:
                self._output += data
            else:
                self._errors = (self._errors + data)[-_KEPT_ERROR_BYTES:]
        if len(self._output) > _LONGEST_LINE:
            raise self.failure(f"printed more than {_LONGEST_LINE:,} bytes at once")
        return bool(ready)

    def _line(self) -> str | None:
        """The next whole line that is not blank."""
        self._output = self._output.lstrip()
        line, end, rest = self._output.partition(b"\n")
        if not end:
            return None
        self._output = rest
        return line.decode(errors="replace").strip()


def _streams(process: subprocess.Popen[bytes]) -> list[IO[bytes]]:
    return [stream for stream in (process.stdin, process.stdout, process.stderr) if stream]


def _end(children: list[subprocess.Popen[bytes]], owner: int) -> None:
    if not children or os.getpid() != owner:
        return
    # Launchers such as mpirun move their children into groups of their own.
    strays = []
    if children[-1].poll() is None:
        with suppress(psutil.Error):
            strays = psutil.Process(children[-1].pid).children(recursive=True)
    with suppress(OSError):
        os.killpg(children[0].pid, signal.SIGKILL)
    for stray in strays:
        with suppress(psutil.Error):
            stray.kill()
    for child in children:
        child.kill()
        child.wait()
        for stream in _streams(child):
            stream.close()
