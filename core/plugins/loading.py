"""Loads users' files and modules, and enters the parts that they define into the catalogue."""

import importlib.metadata
import importlib.util
import re
import sys
import threading
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any
from weakref import WeakKeyDictionary

from paretolab.core.errors import InputError
from paretolab.core.parts import catalogue
from paretolab.core.parts.part import GeneratedPart, Part
from paretolab.core.plugins.guards import guard
from paretolab.core.plugins.sources import (
    PrivatePackage,
    Sources,
    digest_of,
    import_anew,
    library_folders,
)

ENTRY_POINT_GROUP = "paretolab.plugins"

PartClass = type[Any]


@dataclass(frozen=True)
class _Plugin:
    sources: Sources
    parts: dict[PartClass, str]
    """Maps each part to the hash of the other files that it runs."""

    def is_current(self, sources: Sources) -> bool:
        return self.sources.digest() == sources.digest() and all(
            _outside_code(part) == digest for part, digest in self.parts.items()
        )


_loaded: dict[Path, _Plugin] = {}
_declared: WeakKeyDictionary[PartClass, object] = WeakKeyDictionary()
_lock = threading.RLock()


def load(reference: str) -> None:
    """Load a plugin, given as a path that ends in .py or as a module's name.

    Loading it again does nothing, unless it was edited. If it is refused, none of its parts stay.
    """
    with _lock:
        path, module_name = _located(reference)
        try:
            sources = Sources.of_module(module_name, path) if module_name else Sources.of_file(path)
        except OSError as error:
            raise InputError(f"cannot read {error.filename}: {error.strerror}") from None
        earlier = _loaded.get(path)
        if earlier and earlier.is_current(sources):
            return
        _forget(path)
        edited = earlier is not None
        module = import_anew(sources, edited) if module_name else PrivatePackage(sources).run()
        try:
            _enter(path, module, sources)
        except BaseException:
            _forget(path)
            raise


def load_all(references: Iterable[str]) -> None:
    """Load the installed plugins, and these."""
    load_entry_points()
    for reference in [references] if isinstance(references, str) else references:
        load(reference)


def load_entry_points() -> None:
    """Load the modules that installed packages list in the group `paretolab.plugins`."""
    for entry in importlib.metadata.entry_points(group=ENTRY_POINT_GROUP):
        try:
            load(entry.module)
        except InputError as error:
            raise InputError(f"the installed plugin {entry.name!r}: {error}") from error


def unload_all() -> None:
    """Take every plugin's parts out of the catalogue."""
    with _lock:
        for path in list(_loaded):
            _forget(path)


def sources_of(references: Iterable[str], used: Container[str]) -> list[Sources]:
    """Of the loaded plugins that are named, or have a part whose "kind name" is `used`."""
    named = {_located(reference)[0] for reference in references}
    with _lock:
        return [
            plugin.sources
            for path, plugin in sorted(_loaded.items())
            if path in named or any(f"{part.kind} {part.name}" in used for part in plugin.parts)
        ]


def prepare(part: PartClass, variable: str) -> None:
    """Name, check and guard a user's class, which is then ready for the catalogue."""
    _name(part, variable)
    if part.kind == "indicator" and getattr(part, "direction", None) not in ("min", "max"):
        raise InputError(f'the indicator {part.name} needs direction = "min" or "max"')
    if not hasattr(part.Parameters, "model_fields"):
        base = part.kind.capitalize()
        raise InputError(f"the Parameters of {part.name} should extend {base}.Parameters")
    if part.kind == "algorithm":
        guard(part)


def holder_of(kind: catalogue.Kind, name: str) -> PartClass | None:
    """The class that has this name now, if any."""
    try:
        return catalogue.find(kind, name)
    except InputError:
        return None


def _located(reference: str) -> tuple[Path, str]:
    """The plugin's file, and its name if it must be imported as an installed module."""
    if reference.lower().endswith(".py"):
        path = Path(reference).expanduser().resolve()
        if not path.is_file():
            raise InputError(f"there is no plugin file {path}")
        return path, ""
    if not all(word.isidentifier() for word in reference.split(".")):
        raise InputError(f"a plugin is a file ending in .py or a module's name, not {reference!r}")
    try:
        importlib.invalidate_caches()
        spec = importlib.util.find_spec(reference)
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        raise InputError(f"cannot import the plugin {reference!r}: {cause}") from error
    if spec is None and Path(f"{reference}.py").is_file():
        return _located(f"{reference}.py")
    if spec is None:
        raise InputError(f"there is no module {reference!r}; a plugin file's name ends in .py")
    if not (spec.origin or "").endswith(".py"):
        raise InputError(f"the plugin {reference!r} has no Python source file")
    path = Path(spec.origin or "").resolve()
    installed = spec.parent or path.parent in library_folders()
    return path, reference if installed else ""


def _enter(path: Path, module: ModuleType, sources: Sources) -> None:
    found = dict(_parts_in(module, sources))
    if not found:
        raise InputError(
            f"{path} defines no problem, algorithm, indicator, dominance relation or density; "
            "it needs a subclass of one, or a variable such as mine = Problem.from_function(...)"
        )
    plugin = _loaded[path] = _Plugin(sources, {})
    for part, variable in found.items():
        if issubclass(part, GeneratedPart):
            part.set_folder(path.parent)
        outside = _outside_code(part)
        part.revision = digest_of(sources.digest(), outside, *_declared_revisions(part))
        try:
            prepare(part, variable)
            _free_name(part, path)
            catalogue.register(part)
        except InputError as error:
            raise InputError(f"{path}{_line_of(variable, sources)}: {error}") from None
        plugin.parts[part] = outside


def _parts_in(module: ModuleType, sources: Sources) -> Iterator[tuple[PartClass, str]]:
    """The module's own parts, each with the name of its variable. A package owns its modules'."""
    package, inside = module.__name__.partition(".")[0], f"{module.__name__}."
    siblings = [sys.modules.get(n) for m in sources.modules for n in (m, f"{package}.{m}")]
    seen = {
        type(value)
        for sibling in siblings
        if sibling and sibling.__name__.startswith(f"{package}.")
        if not f"{sibling.__name__}.".startswith(inside)
        for value in vars(sibling).values()
    }
    for variable, value in list(vars(module).items()):
        if isinstance(value, type) and issubclass(value, Part):
            wanted = "name" in vars(value) or not value.__name__.startswith("_")
            if wanted and f"{value.__module__}.".startswith(inside) and value not in seen:
                seen.add(value)
                yield value, value.__name__
            continue
        several = list(value.values()) if isinstance(value, dict) else value
        for item in several if isinstance(several, list | tuple) else [value]:
            if isinstance(item, GeneratedPart) and type(item) not in seen:
                seen.add(type(item))
                yield type(item), variable


def _declared_revisions(part: PartClass) -> list[str]:
    """Those of the class and its bases as written, before any was replaced by a hash."""
    _declared.setdefault(part, vars(part).get("revision"))
    written = (_declared.get(each, vars(each).get("revision")) for each in part.__mro__)
    return [str(revision) for revision in written if revision is not None]


def _name(part: PartClass, variable: str) -> None:
    """What a class inherits from another method would credit its results to that method."""
    own = vars(part)
    if not (part.named if issubclass(part, GeneratedPart) else "name" in own):
        part.name = variable
    if not isinstance(part.name, str) or not part.name.strip():
        raise InputError(f"the name of {variable} should be text, not {part.name!r}")
    part.title = own.get("title") or part.name
    part.citation = own.get("citation", "")
    part.__doc__ = part.__doc__ or part.name


def _free_name(part: PartClass, path: Path) -> None:
    holder = holder_of(part.kind, part.name)
    for other_path, other in list(_loaded.items()):
        if holder not in other.parts:
            continue
        copy = other_path != path and holder and holder.revision == part.revision
        if not copy and not _is_outdated(other):
            where = "this plugin" if other_path == path else other_path
            raise InputError(f"the {part.kind} name {part.name!r} is already taken in {where}")
        _forget(other_path)


def _is_outdated(plugin: _Plugin) -> bool:
    """A part may have moved from a file that was since edited or deleted."""
    source = plugin.sources.modules[plugin.sources.main]
    return not source.path.is_file() or source.path.read_bytes() != source.code


def _forget(path: Path) -> None:
    if plugin := _loaded.pop(path, None):
        for part in plugin.parts:
            catalogue.unregister(part)


def _outside_code(part: PartClass) -> str:
    return part.outside_code() if issubclass(part, GeneratedPart) else ""


def _line_of(variable: str, sources: Sources) -> str:
    definition = re.compile(rb"\s*(class\s+%s\b|%s\s*[:=])" % ((re.escape(variable.encode()),) * 2))
    lines = sources.modules[sources.main].code.splitlines()
    return next((f", line {n}" for n, line in enumerate(lines, 1) if definition.match(line)), "")
