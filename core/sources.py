"""A user's source files: which of them belong together, and a hash that is equal everywhere."""

import ast
import hashlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

_LARGEST_TEXT = 16_000_000
_MAIN = "_main"
"""Not the file's own name, which may be no identifier, or that of a library which it imports."""


@dataclass(frozen=True)
class Source:
    """A module's file and its bytes when they were read."""

    path: Path
    code: bytes


@dataclass(frozen=True)
class Sources:
    """A module, and those of its own folder or package that it imports, directly or not."""

    main: str
    modules: dict[str, Source]

    @staticmethod
    def of_file(path: Path) -> "Sources":
        """A file with the modules beside it."""
        return _gathered(_MAIN, path, path.parent, "")

    @staticmethod
    def of_module(name: str, path: Path) -> "Sources":
        """An importable module with the others of its top-level package."""
        depth = name.count(".") + (path.name == "__init__.py")
        return _gathered(name, path, path.parents[depth], name.partition(".")[0])

    def digest(self) -> str:
        """It depends on neither paths nor line endings."""
        order = [self.main, *sorted(self.modules.keys() - {self.main})]
        return digest_of(*(_plain_text(self.modules[name].code) for name in order))


def digest_of(*pieces: str | bytes) -> str:
    """A short hash of the pieces, in their order."""
    whole = hashlib.sha256()
    for piece in pieces:
        whole.update(hashlib.sha256(piece.encode() if isinstance(piece, str) else piece).digest())
    return whole.hexdigest()[:16]


def file_digest(path: Path) -> str:
    """A hash of any file. That of a Python script covers the modules beside it too."""
    if path.suffix == ".py":
        return Sources.of_file(path).digest()
    if path.stat().st_size > _LARGEST_TEXT:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    content = path.read_bytes()
    return digest_of(content if b"\0" in content else _plain_text(content))


def _plain_text(code: bytes) -> bytes:
    return code.removeprefix(b"\xef\xbb\xbf").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _gathered(main: str, path: Path, root: Path, only_package: str) -> Sources:
    modules = {main: Source(path, path.read_bytes())}
    waiting = [main]
    while waiting:
        importer = waiting.pop()
        for name in _imported_by(importer, modules[importer]):
            top = name.partition(".")[0]
            if name in modules or top == "paretolab" or only_package not in ("", top):
                continue
            stem = root.joinpath(*name.split("."))
            for file in (stem / "__init__.py", stem.with_suffix(".py")):
                if file != path and file.is_file():
                    modules[name] = Source(file, file.read_bytes())
                    waiting.append(name)
                    break
    return Sources(main, modules)


def _imported_by(importer: str, source: Source) -> Iterator[str]:
    """The dotted names that may be modules which it runs, with the packages above them."""
    package = importer.split(".")
    if source.path.name != "__init__.py":
        package.pop()
    for level, written in ((0, importer), *_import_statements(source.code)):
        above = package[: max(0, len(package) - level + 1)] if level else []
        parts = above + [part for part in written.split(".") if part not in ("", "*")]
        for count in range(len(parts)):
            yield ".".join(parts[: count + 1])


@lru_cache(maxsize=256)
def _import_statements(code: bytes) -> tuple[tuple[int, str], ...]:
    found = []
    # Running the file reports a syntax error better.
    with suppress(SyntaxError, ValueError):
        for node in ast.walk(ast.parse(code)):
            if isinstance(node, ast.Import):
                found += [(0, alias.name) for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                found += [(node.level, f"{node.module or ''}.{alias.name}") for alias in node.names]
    return tuple(found)
