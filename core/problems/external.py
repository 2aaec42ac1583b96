"""Problems that another program evaluates: a line of variables in, a line of numbers out."""

import os
import sys
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from paretolab.core.arrays import Matrix
from paretolab.core.errors import InputError, RunError
from paretolab.core.problems.base import Problem
from paretolab.core.problems.function import DeclaredProblem
from paretolab.core.problems.program import Program
from paretolab.core.sources import digest_of, file_digest

_OUT_OF_STEP = "printed an answer without reading a line for it, so answers and solutions are mixed"


class ExternalProblem(DeclaredProblem):
    """Evaluated by an external program."""

    command: ClassVar[list[str]]
    timeout: ClassVar[float]
    folder: ClassVar[Path]
    """Where the program runs."""
    hashed_code: ClassVar[str | None] = None
    """What `outside_code` was when a plugin's revision was made from it."""

    @classmethod
    def settle_in(cls, folder: Path) -> None:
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

    def compute(self, x: Matrix) -> Matrix | tuple[Matrix, Matrix]:
        answers = np.empty((len(x), self.objectives + self.constraints))
        whole = self.integer.tolist()
        with self._lock:
            try:
                if not self._in_use:
                    self._check_unchanged()
                self._in_use = True
                for i, row in enumerate(x.tolist()):
                    words = (
                        str(int(value)) if is_whole and value.is_integer() else repr(value)
                        for value, is_whole in zip(row, whole, strict=True)
                    )
                    answers[i] = self._answer(" ".join(words))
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
        line = program.exchange(request, self.timeout)
        if line is None and program.answered:
            program.kill()
            program = self._program = Program(self.command, self.folder)
            line = program.exchange(request, self.timeout)
        if line is None:
            raise program.failure("ended with exit status 0, but printed no answer")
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


def external_problem(
    command: Sequence[str | os.PathLike[str]], timeout: float, declared: Mapping[str, Any]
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
    words = [os.fspath(word) for word in command]
    return ExternalProblem.made_from(
        declared, Path(words[0]).stem, command=words, timeout=float(timeout), folder=Path.cwd()
    )
