"""From a study file to a checked study. Its cells are listed; its runs never are."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path

from paretolab.analysis.naming import checked_label
from paretolab.analysis.statistics.boundaries import planned_looks
from paretolab.core import limits
from paretolab.core.errors import InputError, located
from paretolab.core.operators.variation import VariationParameters
from paretolab.core.parts import catalogue
from paretolab.core.parts.validation import validated
from paretolab.core.plugins import loading
from paretolab.importing.readers.found import in_file
from paretolab.scheduler.study.columns import Column, column_specs, columns_called, expanded
from paretolab.scheduler.study.file import (
    PublishedKey,
    StudyFile,
    StudySource,
    StudyText,
    read_study,
)
from paretolab.scheduler.study.printed import read_printed, selected, with_printed
from paretolab.scheduler.study.rows import blocks, expanded_instances
from paretolab.scheduler.study.sources import gathered_sources
from paretolab.storage.records import InstanceRecord, Options, StudyRecord

log = logging.getLogger("paretolab")


@dataclass(frozen=True)
class Study:
    """What is stored of a study, and the plugins that its file names, for the local pool."""

    record: StudyRecord
    plugins: list[str]


def load_study(source: StudySource) -> Study:
    """Read and check a study, loading its plugins. Every refusal names the place and the cause."""
    text = read_study(source)
    try:
        return _checked(text)
    except InputError as error:
        if text.path is None:
            raise
        raise InputError(f"{text.path}: {error}") from None


def _checked(text: StudyText) -> Study:
    keys = validated(StudyFile, text.content)
    if keys.name is None and text.path is None:
        raise InputError("is missing", "name")
    name = checked_label(text.path.stem if keys.name is None and text.path else keys.name, "name")
    references = _load_plugins(keys.plugins, text.folder)
    with located("variation"):
        shared = validated(VariationParameters, keys.variation)
    variation = {key: value for key, value in shared if key in shared.model_fields_set}
    specs = column_specs("algorithm", keys.algorithms), column_specs("indicator", keys.indicators)
    problem_blocks = blocks(keys.problems)
    width, depth = (sum(spec.sweep.size for spec in each) for each in specs)
    _check_size(width, sum(block.size for block in problem_blocks), depth, keys.runs)

    algorithms = expanded("algorithms", specs[0], variation)
    indicators = expanded("indicators", specs[1], {})
    instances = expanded_instances(problem_blocks, algorithms, indicators, keys, text.folder)
    if keys.published is not None:
        with located("published"):
            key = validated(PublishedKey, keys.published)
            instances = _with_published(instances, key, keys.runs, text.folder)
    options = {f.name: getattr(keys, f.name) for f in fields(Options) if f.name != "looks"}
    if keys.stop_early:
        with located("stop_early"):
            options["looks"] = _looks(keys, len(algorithms), instances)
    options["baseline"] = _baseline(keys.baseline, algorithms)
    sources = gathered_sources(text, keys.plugins, references, instances)
    return Study(StudyRecord(name, Options(**options), instances, sources), references)


def _load_plugins(given: Sequence[str], folder: Path) -> list[str]:
    loading.load_entry_points()
    references = [str(folder / each) if each.lower().endswith(".py") else each for each in given]
    for position, reference in enumerate(references):
        with located("plugins", position):
            loading.load(reference)
    for kind in catalogue.KINDS:
        for name in catalogue.hidden(kind):
            log.warning("note: %r means your plugin's %s here, not the built-in one", name, kind)
    return references


def _with_published(
    instances: list[InstanceRecord], key: PublishedKey, runs: int, folder: Path
) -> list[InstanceRecord]:
    filters = {column: values for column, values in key if values and isinstance(values, list)}
    with in_file(key.file):
        rows = selected(read_printed(folder / key.file), filters)
        return with_printed(instances, rows, key.runs or runs)


def _check_size(algorithms: int, problems: int, indicators: int, runs: int) -> None:
    cells = algorithms * problems
    shape = f"{algorithms:,} algorithms × {problems:,} problems"
    if cells * runs > limits.STUDY_RUNS:
        raise InputError(
            f"{shape} × {runs:,} runs are {cells * runs:,} runs, above the limit of "
            f"{limits.STUDY_RUNS:,} for one study"
        )
    if cells > limits.STUDY_CELLS:
        raise InputError(
            f"{shape} are above the limit of {limits.STUDY_CELLS:,} cells for one study"
        )
    if indicators > limits.STUDY_INDICATORS:
        raise InputError(
            f"{indicators:,} are above the limit of {limits.STUDY_INDICATORS}", "indicators"
        )


def _looks(keys: StudyFile, algorithms: int, instances: Sequence[InstanceRecord]) -> list[int]:
    if algorithms < 2:
        raise InputError("needs two algorithms, since a cell stops when a comparison is decided")
    if pooled := next((each for each in instances if each.pooled), None):
        raise InputError(
            f"{pooled.label} has no known front, and values against a pooled front change with "
            "every later run, so none could be tested early; give the problem a `front` file, or "
            "use only indicators that need no front, such as hv with a `reference`"
        )
    if not (looks := planned_looks(keys.runs, keys.significance)):
        raise InputError(
            f"needs more `runs`: at the {keys.significance:g} level, no difference can be "
            f"significant before run {keys.runs:,}"
        )
    return looks


def _baseline(given: str | None, algorithms: Sequence[Column]) -> str:
    with located("baseline"):
        matches = algorithms[-1:] if given is None else columns_called(given, algorithms)
        if len(matches) > 1:
            labels = ", ".join(repr(column.label) for column in matches[:10])
            raise InputError(f"{given!r} could mean any of {labels}; name one")
    return matches[0].label
