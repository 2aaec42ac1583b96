"""Holds BLAS to one thread, so that a run's bits do not depend on the number of cores."""

import sys
from contextlib import AbstractContextManager
from functools import lru_cache

from threadpoolctl import ThreadpoolController


def one_thread() -> AbstractContextManager[object]:
    """Limit BLAS until the `with` block ends."""
    limit: AbstractContextManager[object] = _blas(len(sys.modules)).limit(limits=1)
    return limit


@lru_cache(maxsize=1)
def _blas(modules: int) -> ThreadpoolController:
    """The search takes milliseconds, so it is repeated only when an import may have added one."""
    return ThreadpoolController().select(user_api="blas")
