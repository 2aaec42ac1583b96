"""The errors that users see. Each is one message with no need for a traceback."""

import logging
import re
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

Place = tuple[str | int, ...]

_OUTAGE_LOG_SECONDS = 60.0


class ParetolabError(Exception):
    """The base class of every error that paretolab raises on purpose.

    Examples
    --------
    >>> try:
    ...     pl.problem("zdt1", variables=1)
    ... except pl.ParetolabError as error:
    ...     print(error)
    variables: zdt1 needs at least 2 variables, not 1
    """


class InputError(ParetolabError, ValueError):
    """An argument, a study file or another input cannot be used. It is also a `ValueError`.

    Parameters
    ----------
    cause : str
        What is wrong. It is kept as the attribute `cause`.
    *place : str or int
        The keys and list positions that lead to the input, kept as the attribute `place`.
        Positions count from 0 here, and from 1 in the message.

    Examples
    --------
    >>> print(pl.InputError("should be above 0", "algorithms", 0, "rate"))
    algorithms[1].rate: should be above 0
    """

    def __init__(self, cause: str, *place: str | int) -> None:
        super().__init__(cause, *place)
        self.cause = cause
        self.place: Place = place

    def __str__(self) -> str:
        path = "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in self.place)
        return f"{path.removeprefix('.')}: {self.cause}" if path else self.cause


class ServiceError(ParetolabError):
    """The database or the message broker cannot be used.

    Examples
    --------
    >>> issubclass(pl.ServiceError, pl.ParetolabError)
    True
    """


class OutageError(ServiceError):
    """The database or the broker did not answer, and may do so again soon."""


class RunError(ParetolabError):
    """A run cannot give a result, and trying it again would not help.

    Raise it in your own problem to end the run at once. Most other errors only make one evaluation
    count as failed.

    Examples
    --------
    >>> def simulate(x):
    ...     raise pl.RunError("the licence has expired")
    >>> own = pl.Problem.from_function(simulate, lower=[0], upper=[1], objectives=2)
    >>> try:
    ...     pl.minimize(own, "nsga2")
    ... except pl.RunError as error:
    ...     print(error)
    the licence has expired
    """


class UndefinedError(ParetolabError, ValueError):
    """An indicator has no value for these points. The message gives the reason.

    Raise it in your own indicator. It is also a `ValueError`.

    Examples
    --------
    >>> try:
    ...     pl.measure("spacing", [[1, 2]])
    ... except pl.UndefinedError as error:
    ...     print(error)
    Spacing needs at least 2 distinct non-dominated points
    """


@contextmanager
def located(*place: str | int) -> Iterator[None]:
    """Put `place` in front of the place of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(error.cause, *place, *error.place) from None


def suggestion(word: str, valid: Iterable[str], among: Iterable[str] | None = None) -> str:
    """The end of a message about an unknown word: a valid one that is near, or else all of them.

    With `among`, only one of those can count as near.
    """
    choices = sorted(valid)
    near = [
        (distance, abs(len(choice) - len(word)), choice)
        for choice in (choices if among is None else among)
        if (distance := _distance(word, choice)) is not None
    ]
    if near:
        return f"did you mean {min(near)[-1]!r}?"
    return f"choose from {', '.join(choices)}" if choices else "there are none to choose from"


def _distance(word: str, choice: str) -> int | None:
    """The typing slips between two words, 3 if one is a part of the other, or None if far apart."""
    short, long = sorted((re.sub(r"[\s_/-]", "", each.lower()) for each in (word, choice)), key=len)
    allowed = 2 if len(short) >= 8 else 1 if len(long) >= 2 else 0
    for slips in range(allowed + 1):
        if _within(slips, short, long):
            return slips
    return 3 if len(short) >= 3 and short in long else None


def _within(slips: int, a: str, b: str) -> bool:
    """Whether so many wrong, missing, added or swapped letters are enough to turn `a` into `b`."""
    if a == b or not slips:
        return a == b
    same = next((i for i in range(len(a)) if a[i] != b[i : i + 1]), len(a))
    a, b = a[same:], b[same:]
    mended = (a[1:], b[1:]), (a, b[1:]), (a[1:], b), (a[:2][::-1] + a[2:], b)
    return any(_within(slips - 1, *pair) for pair in mended)


class OutageLog:
    """Logs a service's error at most once a minute, however often the service is tried."""

    def __init__(self) -> None:
        self._logged_at = -_OUTAGE_LOG_SECONDS
        self._began: float | None = None
        self._logged: ServiceError | None = None

    def __call__(self, error: ServiceError) -> None:
        now = time.monotonic()
        if self._began is None:
            self._began = now
        if now - self._logged_at >= _OUTAGE_LOG_SECONDS:
            self._logged_at, self._logged = now, error
            logging.getLogger("paretolab").warning("%s; trying again until it works", error)

    def end(self) -> None:
        """Call it after any success. It logs one line if that ends an outage that was logged."""
        began, logged, self._began, self._logged = self._began, self._logged, None, None
        if began is not None and logged is not None:
            logging.getLogger("paretolab").warning(
                "working again after %.0f s; the error was: %s", time.monotonic() - began, logged
            )
