"""Telling of an outage that is being waited out."""

import logging
import time

from paretolab.core.errors import ServiceError

_EVERY_SECONDS = 60.0


class OutageLog:
    """Logs an error, but not at every new attempt."""

    def __init__(self) -> None:
        self._logged_at = -_EVERY_SECONDS

    def __call__(self, error: ServiceError) -> None:
        if time.monotonic() - self._logged_at >= _EVERY_SECONDS:
            self._logged_at = time.monotonic()
            logging.getLogger("paretolab").warning("%s; trying again until it works", error)
