"""Waiting out a database that does not answer."""

import logging
import threading
import time
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from paretolab.core.errors import ServiceError

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")

log = logging.getLogger("paretolab")

_LONGEST_PAUSE_SECONDS = 3.0
_COMPLAIN_EVERY_SECONDS = 60.0


class Patience:
    """Repeats a call while it raises `endured`, until `stopping` is set."""

    def __init__(self, endured: type[ServiceError], stopping: threading.Event) -> None:
        self._endured, self._stopping = endured, stopping
        self._complained_at = -_COMPLAIN_EVERY_SECONDS

    def __call__(
        self, call: Callable[Arguments, Answer], *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Answer:
        pause = 0.1
        while True:
            try:
                return call(*args, **kwargs)
            except self._endured as error:
                if time.monotonic() - self._complained_at >= _COMPLAIN_EVERY_SECONDS:
                    self._complained_at = time.monotonic()
                    log.warning("%s; trying again until it works", error)
                if self._stopping.wait(pause):
                    raise
                pause = min(2 * pause, _LONGEST_PAUSE_SECONDS)
