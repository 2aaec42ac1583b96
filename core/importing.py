"""Runs a plugin's source, and says where it failed."""

import builtins
import importlib
import importlib.abc
import importlib.machinery
import importlib.util
import itertools
import linecache
import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from types import ModuleType
from typing import Any

from paretolab.core.errors import InputError
from paretolab.core.sources import Sources

_serial_numbers = itertools.count()


class PrivatePackage(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    """Runs a file and its siblings from the very bytes that were hashed, under a name of their own.

    Putting the folder on `sys.path` instead would let two plugins share one `helper.py`, a stale
    .pyc stand in for an edited file, and a user's `statistics.py` hide Python's from everyone.
    """

    def __init__(self, sources: Sources) -> None:
        self.sources = sources
        self.name = f"_paretolab_plugin_{next(_serial_numbers)}"
        self._tops = {name.partition(".")[0] for name in sources.modules}

    def run(self) -> ModuleType:
        """The main module, executed."""
        sys.meta_path.insert(0, self)
        with _explained(self.sources):
            return importlib.import_module(f"{self.name}.{self.sources.main}")

    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> importlib.machinery.ModuleSpec | None:
        package, _, name = fullname.partition(".")
        if package != self.name:
            return None
        if source := self.sources.modules.get(name):
            spec = importlib.machinery.ModuleSpec(
                fullname, self, origin=str(source.path), is_package=source.path.stem == "__init__"
            )
            spec.has_location = True
            return spec
        if not name or any(other.startswith(f"{name}.") for other in self.sources.modules):
            return importlib.machinery.ModuleSpec(fullname, self, is_package=True)
        return None

    def exec_module(self, module: ModuleType) -> None:
        if source := self.sources.modules.get(module.__name__.partition(".")[2]):
            vars(module)["__builtins__"] = vars(builtins) | {"__import__": self._import}
            linecache.checkcache(str(source.path))
            exec(compile(source.code, source.path, "exec", dont_inherit=True), vars(module))

    def _import(
        self, name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
    ) -> ModuleType:
        top = name.partition(".")[0]
        if level or top not in self._tops:
            return builtins.__import__(name, globals, locals, fromlist, level)
        module = builtins.__import__(f"{self.name}.{name}", globals, locals, fromlist)
        return module if fromlist else sys.modules[f"{self.name}.{top}"]


def import_anew(sources: Sources, edited: bool) -> ModuleType:
    """Import an installed module as its files are now, whatever was imported before."""
    for name, source in sources.modules.items():
        sys.modules.pop(name, None)
        if edited:
            # A .pyc passes for fresh if the edit kept the file's size and second.
            with suppress(OSError):
                Path(importlib.util.cache_from_source(str(source.path))).unlink()
    with _explained(sources):
        return importlib.import_module(sources.main)


@contextmanager
def _explained(sources: Sources) -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:
        own = {str(source.path) for source in sources.modules.values()}
        frames = traceback.extract_tb(error.__traceback__)
        places = [(frame.filename, frame.lineno) for frame in frames if frame.filename in own]
        cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        if isinstance(error, SyntaxError):
            cause = f"{type(error).__name__}: {error.msg}"
            if error.filename in own:
                places.append((error.filename, error.lineno))
        file, line = places[-1] if places else (str(sources.modules[sources.main].path), None)
        raise InputError(f"{file}, line {line}: {cause}" if line else f"{file}: {cause}") from error
