"""A run's own time: the wall clock, less what numba spends on compiling and loading kernels."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from numba.core import event


class Stopwatch(event.Listener):  # type: ignore[misc]
    """`on_change` hears the seconds so far whenever it starts, and None whenever it stops."""

    def __init__(self, seconds: float, on_change: Callable[[float | None], None]) -> None:
        self._banked = seconds
        self._on_change = on_change
        self._since = 0.0
        self._holds = 1

    @property
    def seconds(self) -> float:
        """The time so far."""
        return self._banked + (0.0 if self._holds else time.perf_counter() - self._since)

    @contextmanager
    def running(self) -> Iterator[None]:
        """Count the time inside the block."""
        with event.install_listener("numba:compiler_lock", self):
            self.on_end(None)
            try:
                yield
            finally:
                self.on_start(None)

    def on_start(self, _: object) -> None:
        """Numba begins to compile; compiles can be nested."""
        self._banked = self.seconds
        self._holds += 1
        if self._holds == 1:
            self._on_change(None)

    def on_end(self, _: object) -> None:
        """Numba has finished."""
        self._holds -= 1
        if self._holds == 0:
            self._since = time.perf_counter()
            self._on_change(self._banked)
