"""What a worker and its computing process say to each other, over two private pipes."""

import pickle
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import IO, Any

from paretolab.core.job import Checkpoint, Job


@dataclass(frozen=True)
class Setup:
    """First to the process: where and what the operator's plugins are."""

    path: list[str]
    plugins: list[str]
    inline: bytes = b""
    """The classes that a local study's caller put into it, packed."""


@dataclass(frozen=True)
class Batch:
    """To the process: do these in order. It answers each with `Finished` or `Raised`."""

    jobs: list[Job]


class HandBack:
    """To the process: save the current run and drop the rest."""


class Idle:
    """From the process: ready for a batch. Jobs that it did not answer are not its any more."""


@dataclass(frozen=True)
class Clock:
    """From the process: the current run's seconds so far, or None while its time does not count."""

    seconds: float | None


@dataclass(frozen=True)
class Saved:
    """From the process: the current run's state."""

    checkpoint: Checkpoint


@dataclass(frozen=True)
class Raised:
    """From the process: the current run failed. If `final`, it would do so again."""

    error: str
    final: bool
    restart: bool = False
    """Whether its checkpoint shares the fault, and must be dropped."""


class Leaving:
    """From the process: it got SIGTERM and is ending, which is no fault of its runs."""


@dataclass(frozen=True)
class Unusable:
    """From the process: its code is not what the worker started with."""

    reason: str


class Closed:
    """The other end is gone."""


class Channel:
    """One end of the pipes. A thread reads, so that neither side blocks the other."""

    def __init__(self, incoming: IO[bytes], outgoing: IO[bytes]) -> None:
        self._incoming, self._outgoing = incoming, outgoing
        self._is_heard = False

    def listen(self, hear: Callable[[Any], None]) -> None:
        """Have each message passed to `hear`. The last is `Closed`."""
        self._is_heard = True
        threading.Thread(target=self._read, args=(hear,), daemon=True).start()

    def send(self, message: object) -> None:
        """If the other end is gone, `Closed` tells."""
        with suppress(OSError, ValueError):
            self._outgoing.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
            self._outgoing.flush()

    def close(self) -> None:
        """Hang up."""
        with suppress(OSError):
            self._outgoing.close()
        if not self._is_heard:
            self._incoming.close()

    def _read(self, hear: Callable[[Any], None]) -> None:
        message = None
        with self._incoming:
            while not isinstance(message, Closed):
                try:
                    message = pickle.load(self._incoming)
                except (EOFError, OSError, pickle.UnpicklingError):
                    message = Closed()
                hear(message)
