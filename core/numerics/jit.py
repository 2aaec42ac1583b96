"""The `kernel` decorator: numba with the settings and the cache that every hot loop shares."""

import hashlib
import pickle
import sys
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeVar, cast

import llvmlite
import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from paretolab.core.garbage import collector_paused
from paretolab.core.numerics.cache_folder import cache_folder, turn_to_compile

Function = TypeVar("Function", bound=Callable[..., Any])

_TOOLS = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__


def kernel(function: Function) -> Function:
    """Compile `function` on first use, without the GIL, and keep the machine code on disk.

    Division by zero gives infinity or NaN as in NumPy, which lets loops vectorise.
    """
    return _compiled(function)


def inlined(function: Function) -> Function:
    """A kernel of a few lines that is merged into the kernels that call it."""
    return _compiled(function, forceinline=True)


def borrowing(function: Function) -> Function:
    """An `inlined` kernel that does not count references to its arrays.

    Counting them is slow where a short step is handed many. Such a kernel must not allocate an
    array, return one, or call a kernel that returns one.
    """
    return _compiled(function, forceinline=True, _nrt=False)


def _compiled(function: Function, **options: bool) -> Function:
    # `_nrt` is always stated, or a kernel would inherit it from its first caller.
    usual = {"nogil": True, "no_cfunc_wrapper": True, "_nrt": True}
    dispatcher = numba.njit(error_model="numpy", **(usual | options))(function)
    if not numba.config.DISABLE_JIT:
        dispatcher._cache = _KernelCache(dispatcher)
        dispatcher.compile = dispatcher._cache.compile
    return cast(Function, dispatcher)


class _KernelCache(NullCache):  # type: ignore[misc]
    """One file for each compiled form of a kernel, named by all that went into it.

    Numba's own cache misses an edited callee, and two processes can cross its index and code.
    """

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher
        self._compile = dispatcher.compile
        self._under_way: list[ExitStack] = []

    def compile(self, signature: Any) -> Any:
        """The dispatcher's own, which calls the two methods below. It frees what they hold."""
        # A run's stopwatch stands still under this lock, and so while we wait for our turn.
        with global_compiler_lock, collector_paused(), ExitStack() as held:
            self._under_way.append(held)
            held.callback(self._under_way.pop)
            return self._compile(signature)

    def load_overload(self, signature: Any, context: Any) -> Any:
        file = self._file(signature, context.codegen())
        if loaded := _load(file, context):
            return loaded
        # Before the wait, so that all processes load the compiler at the same time.
        context.refresh()
        held = self._under_way[-1]
        held.enter_context(turn_to_compile(file.stem))
        held.enter_context(_without_c_wrappers(context))
        return _load(file, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:
            return
        file = self._file(signature, compiled.codegen)
        partial = file.with_suffix(f".{uuid.uuid4().hex}")
        # A full or read-only disk costs the next process a compile; it must not fail this run.
        with suppress(OSError):
            file.parent.mkdir(parents=True, exist_ok=True)
            try:
                partial.write_bytes(dumps(compiled._reduce()))
                partial.replace(file)
            finally:
                partial.unlink(missing_ok=True)

    def _file(self, signature: Any, codegen: Any) -> Path:
        arguments = [(each, getattr(each, "fields", ())) for each in signature]
        code = self._dispatcher.__module__, fingerprint(self._dispatcher)
        key = _hash(code, arguments, codegen.magic_tuple(), _TOOLS)
        return cache_folder() / "kernels" / f"{self._dispatcher.__name__}-{key}.nbc"


def _load(file: Path, context: Any) -> Any:
    try:
        data = file.read_bytes()
        stored = pickle.loads(data)
    except Exception:
        # Missing, cut short by a crash, or about a class that has moved: compile it.
        return None
    # Machine code needs numba's runtime, but of all that `refresh` loads only the hash's secret.
    rtsys.initialize(context)
    if b"_numba_hashsecret" in data:
        context.refresh()
    return CompileResult._rebuild(context, *stored)


@contextmanager
def _without_c_wrappers(context: Any) -> Iterator[None]:
    """Numba's helpers, such as `min`, ignore `no_cfunc_wrapper`, though nothing calls theirs."""
    is_outermost = "create_cfunc_wrapper" not in vars(context)
    context.create_cfunc_wrapper = lambda *_, **__: None
    try:
        yield
    finally:
        if is_outermost:
            del context.create_cfunc_wrapper


@cache
def fingerprint(dispatcher: Any) -> str:
    """A hash of a kernel's code, and of every kernel and constant that it reaches."""
    return _hash(sorted(dispatcher.targetoptions.items()), *_function_facts(dispatcher.py_func))


def _function_facts(function: FunctionType) -> Iterator[object]:
    yield function.__qualname__, function.__defaults__
    for code in _with_nested(function.__code__):
        constants = [each for each in code.co_consts if not isinstance(each, CodeType)]
        yield code.co_code, code.co_names, code.co_varnames, constants
        for name in code.co_names:
            value = function.__globals__.get(name)
            if getattr(value, "py_func", None) is not function:
                yield _global_facts(value, code.co_names)


def _with_nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_nested(constant)


def _global_facts(value: Any, names: tuple[str, ...]) -> object:
    """Numba freezes a global into the machine code. `names` holds a module's attributes in use."""
    if isinstance(value, numba.core.dispatcher.Dispatcher):
        return fingerprint(value)
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes()
    if isinstance(value, tuple):
        return [_global_facts(item, names) for item in value]
    if isinstance(value, ModuleType):
        used = names if value.__name__.startswith("paretolab.") else ()
        return value.__name__, [_global_facts(vars(value).get(name), ()) for name in used]
    if not callable(value) or isinstance(value, numba.types.Type):
        return value
    # An intrinsic wraps the function that generates its code.
    function = getattr(value, "__wrapped__", value)
    if isinstance(function, FunctionType) and function.__module__.startswith("paretolab."):
        return list(_function_facts(function))
    return function.__name__, getattr(function, "_fields", ())


def _hash(*facts: object) -> str:
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:24]
