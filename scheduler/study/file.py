"""The keys of a study file, and reading one."""

import json
import os
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator

from paretolab import studies
from paretolab.analysis.naming import checked_choice
from paretolab.core import limits
from paretolab.core.errors import InputError, suggestion
from paretolab.core.parts.validation import Settings
from paretolab.core.running.setting import Sizes
from paretolab.importing.readers.source import UNREADABLE, decode, read_bytes

StudySource = str | os.PathLike[str] | Mapping[str, Any]
"""A file, the name of a bundled study, or a file's content as a dictionary."""

_BUNDLED = Path(studies.__file__).parent
_NOT_UTF8 = "is not UTF-8, and its code page cannot be told; save the file as UTF-8"


def _listed(value: object) -> object:
    return value if isinstance(value, list) else [value]


OneOrMore = Annotated[list[Any], BeforeValidator(_listed), Field(min_length=1)]


def _file_table(value: object) -> object:
    return {"file": value} if isinstance(value, str) else value


_Filter = Annotated[list[Any], BeforeValidator(_listed)]


class PublishedKey(Settings):
    """A file of printed values. Each list keeps only the rows with one of its values."""

    file: str
    runs: int | None = Field(None, ge=1, le=limits.STUDY_RUNS)
    """Behind each printed mean; by default as many as the study's."""
    table: _Filter = Field(default_factory=list)
    problem: _Filter = Field(default_factory=list)
    objectives: _Filter = Field(default_factory=list)
    algorithm: _Filter = Field(default_factory=list)
    indicator: _Filter = Field(default_factory=list)


class StudyFile(Sizes):
    """The top level. Algorithms, problems and indicators are checked as they are built."""

    name: str | None = None
    runs: int = Field(30, ge=1, le=limits.STUDY_RUNS)
    seed: int = Field(1, ge=0, le=limits.SEED)
    algorithms: OneOrMore
    problems: OneOrMore
    indicators: OneOrMore = Field(default_factory=lambda: ["hv", "igd"])
    variation: dict[str, Any] = Field(default_factory=dict)
    plugins: Annotated[list[str], BeforeValidator(_listed)] = Field(default_factory=list)
    published: Annotated[dict[str, Any] | None, BeforeValidator(_file_table)] = None
    keep: Literal["all", "objectives"] = "all"
    baseline: str | None = None
    significance: float = Field(0.05, gt=0, lt=1)
    correction: Literal["none", "holm"] = "none"
    stop_early: bool = False
    time_limit: float | None = Field(None, gt=0)
    attempts: int = Field(2, ge=1, le=1000)
    lost_attempts: int = Field(5, ge=1, le=1000)
    checkpoint_seconds: float = Field(60.0, gt=0)
    max_failed_share: float | None = Field(None, ge=0, lt=1)

    @field_validator("population", "evaluations", "generations", "snapshots", mode="before")
    @classmethod
    def _one_value(cls, value: object) -> object:
        if isinstance(value, list):
            raise InputError(
                "should be one number here; a list goes in a problem block, beside `objectives`"
            )
        return value


class ProblemBlock(Sizes):
    """A problem block's own keys. Any other is a parameter of the problem."""

    name: OneOrMore
    objectives: OneOrMore = Field(default_factory=lambda: [None])
    label: str | None = None
    sweep: dict[str, Any] = Field(default_factory=dict)
    front: str | None = None
    reference: list[float] | None = None
    algorithms: dict[str, dict[str, Any]] = Field(default_factory=dict)
    indicators: dict[str, dict[str, Any]] = Field(default_factory=dict)


@dataclass(frozen=True)
class StudyText:
    """A study's unchecked content, and where it came from."""

    content: Mapping[str, Any]
    path: Path | None
    data: bytes = b""
    """The file as it was read."""

    @property
    def folder(self) -> Path:
        """The folder from which the study's relative paths start."""
        return Path.cwd() if self.path is None else self.path.absolute().parent

    def with_runs(self, runs: int | None) -> Mapping[str, Any]:
        """The content with another number of runs. Printed means keep the original number."""
        content = dict(self.content)
        if published := content.get("published"):
            file = str(self.folder / published["file"])
            content["published"] = published | {"file": file, "runs": content["runs"]}
        return content if runs is None else content | {"runs": runs}


def bundled_studies() -> dict[str, Path]:
    """The studies that come with paretolab, by name."""
    return {path.stem: path for path in sorted(_BUNDLED.rglob("*.toml"))}


def study_path(given: str | os.PathLike[str]) -> Path | None:
    """The file of that path, else the bundled study of that name."""
    path = Path(given)
    if os.path.exists(path) and not path.is_dir():
        return path
    return bundled_studies().get(os.fspath(given).lower())


def write_starter(path: Path, like: str | None = None) -> Path:
    """Write the starter study, or that of one field of research, named after its file."""
    bundled = bundled_studies()
    fields = [each.removeprefix("starter-") for each in bundled if each.startswith("starter-")]
    starter = "starter" if like is None else f"starter-{checked_choice(like, fields, 'like')}"
    name = json.dumps(path.stem, ensure_ascii=False)
    _, text = bundled[starter].read_text("utf-8").split("\n", 1)
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text.replace(f'"{starter}"', name))
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}") from None
    return path


def read_study(source: StudySource) -> StudyText:
    """Find, decode and parse a study."""
    if isinstance(source, Mapping):
        return StudyText(source, None)
    path = study_path(source)
    if path is None:
        nearby = [*bundled_studies(), *map(str, Path(source).parent.glob("*.toml"))]
        hint = suggestion(os.fspath(source), nearby)
        raise InputError(f"{os.fspath(source)}: there is no such file or bundled study; {hint}")
    try:
        data = read_bytes(path, limits.STUDY_FILE_BYTES)
        return StudyText(_parsed(decode(data)), path, data)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _parsed(text: str) -> dict[str, Any]:
    # Undecodable bytes do no harm in comments, so they are refused only where they count.
    try:
        content = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"is not valid TOML: {error}{_likely_cause(text)}") from None
    if UNREADABLE in repr(content):
        lines = enumerate(text.split("\n"), 1)
        number = next((n for n, line in lines if UNREADABLE in line.partition("#")[0]), None)
        raise InputError(f"line {number} {_NOT_UTF8}" if number else _NOT_UTF8)
    return content


def _likely_cause(text: str) -> str:
    code = "".join(line.partition("#")[0] for line in text.split("\n"))
    if UNREADABLE in code:
        return f"; it {_NOT_UTF8}"
    typographic = next((sign for sign in "“”‘’，＝\u00a0\u3000\u2212" if sign in code), None)
    return f"; replace the typographic {typographic!r} by its plain form" if typographic else ""
