"""Where compiled kernels are kept, and the locks by which processes compile each only once.

It loads no numba, so that a progress display can ask who is compiling.
"""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from platformdirs import user_cache_path

_LONGEST_WAIT_SECONDS = 60.0
"""A process that was suspended keeps its locks, and must not hold up the others for good."""
_POLL_SECONDS = 0.01
_waits = ContextVar("waits", default=True)


class TakenError(Exception):
    """Another process is compiling the kernel, and the caller has other things to do."""


def cache_folder() -> Path:
    """The folder of `PARETOLAB_CACHE`, or ours in the user's cache."""
    return Path(os.environ.get("PARETOLAB_CACHE") or user_cache_path("paretolab"))


@contextmanager
def without_waiting() -> Iterator[None]:
    """In the block, calling a kernel that another process is compiling raises `TakenError`."""
    token = _waits.set(False)
    try:
        yield
    finally:
        _waits.reset(token)


@contextmanager
def turn_to_compile(name: str) -> Iterator[None]:
    """Wait while another process compiles that kernel, and keep others waiting during the block.

    The lock only saves work, so the block runs without it wherever it cannot be had.
    """
    file = cache_folder() / "locks" / name
    with ExitStack() as held:
        with suppress(OSError):
            file.parent.mkdir(parents=True, exist_ok=True)
            lock = held.enter_context(file.open("ab", buffering=0))
            _lock(lock.fileno(), held)
            held.callback(_remove, file)
            lock.truncate(0)
            lock.write(b"%d" % os.getpid())
        # Giving up at one of its callees would waste the work on this kernel.
        held.callback(_waits.reset, _waits.set(True))
        yield


def compiling_processes() -> set[int]:
    """The ids of the processes that are compiling, or were killed while they did."""
    found = set()
    with suppress(OSError):
        for file in (cache_folder() / "locks").iterdir():
            with suppress(OSError, ValueError):
                found.add(int(file.read_bytes()))
    return found


def _lock(descriptor: int, held: ExitStack) -> None:
    if sys.platform == "win32":
        return
    import fcntl

    deadline = time.monotonic() + _LONGEST_WAIT_SECONDS
    while time.monotonic() < deadline:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            if not _waits.get():
                raise TakenError from None
            time.sleep(_POLL_SECONDS)
        else:
            # Closing would not release it if another thread had forked meanwhile.
            held.callback(fcntl.flock, descriptor, fcntl.LOCK_UN)
            return


def _remove(file: Path) -> None:
    with suppress(OSError):
        file.unlink()
