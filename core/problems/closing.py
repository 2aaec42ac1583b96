"""Closing a problem after a run."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from paretolab.core.errors import RunError
from paretolab.core.problems.base import Problem


@contextmanager
def closed_afterwards(problem: Problem) -> Iterator[None]:
    """Closing can raise too, but the first error is the one to show."""
    try:
        yield
    except BaseException:
        with suppress(RunError):
            problem.close()
        raise
    problem.close()
