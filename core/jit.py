"""The `kernel` decorator: numba with the settings and the cache that every hot loop shares."""

import hashlib
import os
import re
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock
from numba.core.caching import FunctionCache
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])

_CORE = Path(__file__).parent
_CORE_IMPORT = re.compile(r"^from paretolab\.core([\w.]*) import (\w+)", re.MULTILINE)


def kernel(function: Function) -> Function:
    """Compile `function` on first use, without the GIL, and keep the machine code on disk.

    Division by zero gives infinity or NaN as in NumPy, which lets loops vectorise.
    """
    return _compiled(function)


def inlined(function: Function) -> Function:
    """A kernel of a few lines that is merged into the kernels that call it."""
    return _compiled(function, forceinline=True)


def _compiled(function: Function, **options: bool) -> Function:
    dispatcher = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(
        function
    )
    root = _cache_root()
    if root is not None and not numba.config.DISABLE_JIT:
        users_folder = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(root / _sources_hash(Path(function.__code__.co_filename)))
        try:
            dispatcher._cache = _LockedCache(function)
        finally:
            numba.config.CACHE_DIR = users_folder
    return cast(Function, dispatcher)


class _LockedCache(FunctionCache):  # type: ignore[misc]
    """Numba writes a kernel's index and code apart, so two processes could cross them."""

    def save_overload(self, signature: object, data: object) -> None:
        # A full disk costs the next process a compile; it must not fail this one's run.
        with suppress(OSError), FileLock(Path(self.cache_path) / "lock", timeout=30):
            super().save_overload(signature, data)


@cache
def _cache_root() -> Path | None:
    """A folder we can write to, or None: kernels are then compiled in each process."""
    root = Path(os.environ.get("PARETOLAB_CACHE") or user_cache_path("paretolab")) / "kernels"
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError:
        return None
    return root


@cache
def _sources_hash(file: Path) -> str:
    """Hash a file and all it imports from the core: numba alone would miss an edited callee."""
    found, waiting = {file}, [file]
    while waiting:
        new = _core_imports(waiting.pop()) - found
        found |= new
        waiting += new
    text = "".join(_text(source) for source in sorted(found))
    return hashlib.sha256(text.encode()).hexdigest()[:16]


@cache
def _core_imports(file: Path) -> frozenset[Path]:
    candidates = (
        _CORE.joinpath(*parts).with_suffix(".py")
        for module, name in _CORE_IMPORT.findall(_text(file))
        for parts in (module.split("."), [*module.split("."), name])
    )
    return frozenset(path for path in candidates if path.is_file())


@cache
def _text(file: Path) -> str:
    return file.read_text(encoding="utf-8")
