"""Chores that are repeated often, but never so often that they eat the machine."""

import time
from collections.abc import Callable


class Paced:
    """Calling it does the chore if it is due: after `seconds`, or later if the chore is slow."""

    def __init__(self, chore: Callable[[], object], seconds: float, share: float = 0.02) -> None:
        self._chore, self._seconds, self._share = chore, seconds, share
        self._due = 0.0

    def __call__(self) -> None:
        if time.monotonic() >= self._due:
            began = time.monotonic()
            self._chore()
            now = time.monotonic()
            # The cap is for a chore that was slow only because the database hung.
            self._due = now + max(self._seconds, min((now - began) / self._share, 10.0))
