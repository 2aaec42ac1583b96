"""SIGTERM in a computing process. It is light to import, and idle outside `catching`.

A batch system sends the signal to every process of a job, one after the other. What users' code
has started dies of it too, a little before or after us, and that is no answer of the problem.
"""

import os
import signal
import socket
import subprocess
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")

_ENDED_BY_SIGTERM = (-signal.SIGTERM, 128 + signal.SIGTERM)
"""The second is how a shell reports it."""
_LIKELY_WITHIN_SECONDS = 2.0
"""How long we wait for our own signal when a child has died of one."""
_POSSIBLE_WITHIN_SECONDS = 0.5
"""The same after any other failure, since a child may catch the signal and end as it likes."""
_GRACE_SECONDS = 15.0

_catching = _interruptible = False
_received_at: float | None = None


class Interrupted(BaseException):
    """SIGTERM has come. It is no `Exception`, which would count as a failed evaluation."""


@contextmanager
def catching() -> Iterator[None]:
    """In this block of the main thread, SIGTERM is noted, and the process gets time to end."""
    global _catching
    earlier = signal.signal(signal.SIGTERM, _note)
    signal.set_wakeup_fd(_deadline_sockets()[0].fileno(), warn_on_full_buffer=False)
    _catching = True
    try:
        yield
    finally:
        _catching = False
        signal.set_wakeup_fd(-1)
        signal.signal(signal.SIGTERM, earlier)


def received() -> bool:
    """Whether SIGTERM has come."""
    return _received_at is not None


def check() -> None:
    """Raise `Interrupted` if SIGTERM has come."""
    if _received_at is not None:
        raise Interrupted


def interruptibly(
    evaluate: Callable[Arguments, Answer], *args: Arguments.args, **kwargs: Arguments.kwargs
) -> Answer:
    """Call it, but raise `Interrupted` at SIGTERM, even if it goes on to give an answer."""
    global _interruptible
    try:
        _interruptible = _catching
        check()
        return evaluate(*args, **kwargs)
    finally:
        _interruptible = False
        check()


def child_ended(status: int) -> None:
    """If it died of SIGTERM, ours may be on its way, and then finds the evaluation still open."""
    if _catching and status in _ENDED_BY_SIGTERM:
        _wait_until(time.monotonic() + _LIKELY_WITHIN_SECONDS)


def evaluation_raised(error: Exception) -> None:
    """`child_ended` for a program that the user's own code has called."""
    if isinstance(error, subprocess.CalledProcessError):
        child_ended(error.returncode)


class Children:
    """Tells whether a failure may have been the death of a process started since its making."""

    def __init__(self) -> None:
        self._ended = _work_of_ended_children()

    def may_have_caused(self, failed_at: float) -> bool:
        """Whether SIGTERM came right after that `time.monotonic`. It waits to see, if it must."""
        until = failed_at + _POSSIBLE_WITHIN_SECONDS
        if not _catching or until < (_received_at or time.monotonic()) or not self._are_in_use():
            return False
        _wait_until(until)
        return received()

    def _are_in_use(self) -> bool:
        import psutil

        return self._ended != _work_of_ended_children() or bool(psutil.Process().children())


def _work_of_ended_children() -> int:
    """Their page faults, of which even the briefest process has some."""
    if os.name != "posix":
        return 0
    import resource

    return resource.getrusage(resource.RUSAGE_CHILDREN).ru_minflt


def _wait_until(moment: float) -> None:
    while not received() and time.monotonic() < moment:
        time.sleep(0.01)


def _note(*_: object) -> None:
    global _received_at
    if _received_at is None:
        _received_at = time.monotonic()
        if _interruptible:
            raise Interrupted


@cache
def _deadline_sockets() -> tuple[socket.socket, socket.socket]:
    """Signals go in at the first. No handler runs while compiled code hangs, but a thread does."""
    sending, receiving = socket.socketpair()
    sending.setblocking(False)

    def watch() -> None:
        while signal.SIGTERM not in receiving.recv(64):
            pass
        time.sleep(_GRACE_SECONDS)
        os._exit(128 + signal.SIGTERM)

    threading.Thread(target=watch, daemon=True).start()
    return sending, receiving


def _after_fork() -> None:
    """A child has nothing to save, and whoever terminates it expects it to end."""
    if _catching:
        signal.set_wakeup_fd(-1)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
