"""Gathering a study's file and plugins, to be stored with it."""

import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from paretolab.core.plugins.loading import sources_of
from paretolab.core.plugins.sources import Sources, is_library_file
from paretolab.scheduler.study.file import StudyText
from paretolab.storage.records import InstanceRecord


def gathered_sources(
    text: StudyText,
    plugins: Sequence[str],
    references: Sequence[str],
    instances: Sequence[InstanceRecord],
) -> dict[str, bytes]:
    """The bytes that were loaded, laid out so that the file's relative paths lead to its plugins.

    `plugins` are as the file writes them, and `references` as they were loaded.
    """
    folder = text.folder.resolve()
    relative = [(folder / each).resolve().parent for each in plugins if each.startswith("..")]
    top = Path(os.path.commonpath([folder, *relative]))
    name, data = (text.path.name, text.data) if text.path else ("study.json", _json(text.content))
    files = {(folder / name).relative_to(top): data}
    used = {part for row in instances for entry in row.entries for part in entry.code}
    used |= {part for row in instances for measure in row.measures for part in measure.code}
    for number, plugin in enumerate(sources_of(references, used), 1):
        root, main = _root(plugin), plugin.modules[plugin.main].path
        is_near = root.is_relative_to(top) and not is_library_file(str(main))
        place = root.relative_to(top) if is_near else Path(f"plugin-{number}")
        files |= {place / s.path.relative_to(root): s.code for s in plugin.modules.values()}
    return {path.as_posix(): data for path, data in files.items()}


def _root(plugin: Sources) -> Path:
    """The folder from which its modules' names start."""
    main = plugin.modules[plugin.main].path
    in_package = main.name == "__init__.py" and plugin.main.split(".")[-1] == main.parent.name
    return main.parents[plugin.main.count(".") + in_package]


def _json(content: Mapping[str, Any]) -> bytes:
    def plain(value: Any) -> object:
        if isinstance(value, Mapping):
            return {str(key): plain(item) for key, item in value.items()}
        if isinstance(value, list | tuple | range):
            return [plain(item) for item in value]
        return value.tolist() if hasattr(value, "tolist") else value

    return json.dumps(plain(content), indent=2, default=str).encode()
