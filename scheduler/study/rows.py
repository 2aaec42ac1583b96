"""A study's problem blocks, expanded into the rows of its table."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from paretolab.analysis.naming import checked_label
from paretolab.core.errors import InputError, located, suggestion
from paretolab.core.identity import KEEP_CODE
from paretolab.core.indicators.scale import scaled_for
from paretolab.core.parts import catalogue
from paretolab.core.parts.validation import tidy_keys, validated, value_of
from paretolab.core.population import pack
from paretolab.core.problems.base import Problem
from paretolab.core.problems.suites import SUITES
from paretolab.core.running.designs import Initial
from paretolab.core.running.setting import DEFAULT_POPULATION, Sizes, checked_setting
from paretolab.importing.readers.files import read_front
from paretolab.scheduler.study.columns import Column, columns_called
from paretolab.scheduler.study.file import ProblemBlock, StudyFile
from paretolab.scheduler.study.initial import read_initial
from paretolab.scheduler.study.paired import Pairing
from paretolab.scheduler.study.suite import Roster
from paretolab.scheduler.study.sweeps import Sweep, as_table, labelled
from paretolab.storage.records import (
    AlgorithmFacts,
    EntryRecord,
    InstanceRecord,
    MeasureRecord,
    ProblemFacts,
)

_SHAPE = ("name", "objectives", "sweep")
"""The keys that say how many rows a block has."""


@dataclass(frozen=True)
class _Draft:
    """A row whose problem is built, before it has its final label and its columns."""

    label: str
    problem: Problem
    sizes: Sizes
    block: ProblemBlock
    pairing: Pairing
    position: int
    """The position of its block in the file."""


class Block:
    """One `[[problems]]` table, which stands for names × objectives × its sweep."""

    def __init__(self, given: object, position: int) -> None:
        self._roster = Roster(as_table(given))
        written = self._roster.block
        parameters = set(_parameter_keys(value_of("name", written)))
        # A problem's parameter keeps its name where a later release has taken that for a key.
        shadowed = set(Sizes.additions()) & {key.lower() for key in parameters}
        self._size_keys = Sizes.model_fields.keys() - shadowed
        keys = ProblemBlock.model_fields.keys() - shadowed
        known = keys | parameters
        table = tidy_keys(written, known)
        own = {key: table.pop(key) for key in list(table) if key in keys}
        shape = validated(ProblemBlock, {key: own[key] for key in _SHAPE if key in own})
        self._shape, self._parameters, self._position = shape, table, position
        self._own = {key: value for key, value in own.items() if key != "objectives"}
        self._sweep = Sweep(shape.sweep, own | table, known)
        self.size = len(shape.name) * len(shape.objectives) * self._sweep.size

    def rows(self, study: Sizes) -> Iterator[_Draft]:
        """Build each of its problems."""
        pairings = Pairing.all_of(self._shape.objectives)
        paired = [(p, validated(ProblemBlock, p.values(self._own, ProblemBlock))) for p in pairings]
        for name, (pairing, block), swept in itertools.product(
            self._shape.name, paired, self._sweep
        ):
            varied = {k: v for k, v in swept.items() if k not in self._size_keys}
            if pairing.objectives is not None:
                varied["objectives"] = pairing.objectives
            problem = None
            with self._roster.trying(name, varied.get("objectives")):
                problem = _built(name, self._parameters, varied, pairing)
            if problem is None:
                continue
            label = problem.name if block.label is None else checked_label(block.label)
            shown = {key: value for key, value in swept.items() if key != "objectives"}
            sizes = _sizes(study, block, {k: v for k, v in swept.items() if k in self._size_keys})
            yield _Draft(labelled(label, shown), problem, sizes, block, pairing, self._position)
        self._roster.report()


def _parameter_keys(names: object) -> Iterator[str]:
    """The parameters of a block's problems. A wrong name is refused when its row is built."""
    for name in names if isinstance(names, list | tuple) else [names]:
        with suppress(InputError):
            yield from catalogue.find("problem", str(name)).Parameters.model_fields


def _sizes(study: Sizes, block: ProblemBlock, swept: Mapping[str, Any]) -> Sizes:
    keys = set(Sizes.model_fields)
    own = block.model_dump(include=keys, exclude_none=True)
    own |= swept
    # A block's budget replaces the study's, in whichever unit either is given.
    if own.keys() & {"evaluations", "generations"}:
        keys -= {"evaluations", "generations"}
    return validated(Sizes, study.model_dump(include=keys) | own)


def blocks(given: Sequence[object]) -> list[Block]:
    """Read the blocks, without yet expanding them."""
    found = []
    for position, each in enumerate(given):
        with located("problems", position):
            found.append(Block(each, position))
    return found


def expanded_instances(
    specs: Sequence[Block],
    algorithms: Sequence[Column],
    indicators: Sequence[Column],
    file: StudyFile,
    folder: Path,
) -> list[InstanceRecord]:
    """The study's rows, each with its entries and measures."""
    instances = []
    for row in _drafts(specs, file):
        with located("problems", row.position):
            instances.append(_instance(row, algorithms, indicators, file, folder))
    return instances


def _drafts(specs: Sequence[Block], study: Sizes) -> list[_Draft]:
    """All rows. Those that would look alike get what differs added to their labels."""
    rows: list[_Draft] = []
    for position, block in enumerate(specs):
        with located("problems", position):
            rows += block.rows(study)
    alike = defaultdict(list)
    for index, row in enumerate(rows):
        alike[row.label, row.problem.objectives].append(index)
    for group in (indices for indices in alike.values() if len(indices) > 1):
        for index, row in zip(group, _told_apart([rows[i] for i in group]), strict=True):
            rows[index] = row
    seen = set()
    for row in rows:
        if (row.label, row.problem.objectives) in seen:
            raise InputError(
                f"{row.label} with {row.problem.objectives} objectives is there twice; "
                "drop one, or give each its own `label`",
                "problems",
                row.position,
            )
        seen.add((row.label, row.problem.objectives))
    return rows


def _told_apart(rows: Sequence[_Draft]) -> list[_Draft]:
    settings = [row.problem.specification() | row.sizes.model_dump() for row in rows]
    keys = dict.fromkeys(key for each in settings for key in each)
    differing = [
        key for key in keys if any(each.get(key) != settings[0].get(key) for each in settings)
    ]
    return [
        replace(
            row, label=labelled(row.label, {k: own[k] for k in differing if own.get(k) is not None})
        )
        for row, own in zip(rows, settings, strict=True)
    ]


def _built(
    name: object, fixed: Mapping[str, Any], swept: Mapping[str, Any], pairing: Pairing
) -> Problem:
    if not isinstance(name, str):
        raise InputError(f"should be text, not {name!r}", "name")
    with located("name"):
        try:
            found = catalogue.find("problem", name)
        except InputError:
            if name.lower() not in SUITES:
                raise
            raise InputError(f'{name!r} is a suite; write suite = "{name}" in its block') from None
    known = {*found.Parameters.model_fields, "objectives", "variables"}
    parameters = pairing.values(tidy_keys(fixed, known), found.Parameters) | tidy_keys(swept, known)
    for key in sorted(parameters.keys() - known):
        if key == "suite":
            raise InputError("give `name` or `suite`, not both", key)
        if key in StudyFile.model_fields:
            raise InputError("is set for the whole study, so it goes above the first [table]", key)
        hint = suggestion(key, known | set(ProblemBlock.model_fields))
        raise InputError(f"unknown key for {found.name}; {hint}", key)
    try:
        problem: Problem = found(**parameters)
    except InputError as error:
        named = (
            error.cause if found.name in error.cause.lower() else f"{error.cause} ({found.name})"
        )
        raise InputError(named, *error.place) from None
    return problem


def _instance(
    row: _Draft,
    algorithms: Sequence[Column],
    indicators: Sequence[Column],
    file: StudyFile,
    folder: Path,
) -> InstanceRecord:
    problem, front = row.problem, None
    measures = _measures(row, indicators)
    if row.block.front is not None:
        with located("front"):
            path = folder / row.block.front
            front = pack({"f": read_front(path, problem.objectives, problem.objective_names)})
    # One that can do without a front means something else with it, so it asks for no pool.
    wants_front = any(
        measure.needs_front and not column.type.front_is_optional
        for measure, column in zip(measures, indicators, strict=True)
    )
    names = problem._declared_names
    facts = ProblemFacts(
        problem.specification(),
        problem.title or problem.name,
        problem.citation,
        problem.variables,
        row.sizes.population or DEFAULT_POPULATION,
        list(problem.objective_names),
        problem.maximize.tolist(),
        row.sizes.preference,
        evaluation_jobs=row.sizes.evaluation_jobs or 1,
        variable_names=list(names.variables),
        constraint_names=list(names.constraints),
        categories={name: list(values) for name, values in names.categories.items()},
        integer=list(names.integer) if names.variables else [],
    )
    pooled = wants_front and front is None and not problem.front_is_known
    with located("initial"):
        name = row.sizes.initial
        initial = None if name is None else read_initial(folder / name, problem)
    entries = _entries(row, algorithms, file, initial)
    return InstanceRecord(row.label, problem.objectives, facts, measures, entries, front, pooled)


def _entries(
    row: _Draft, algorithms: Sequence[Column], file: StudyFile, initial: Initial | None
) -> list[EntryRecord]:
    changes = _changes("algorithms", row.block.algorithms, algorithms, row.pairing)
    entries = []
    for position, column in enumerate(algorithms):
        with located("algorithms", column.label):
            algorithm = column.changed(changes[column.label])
        try:
            setting = checked_setting(row.problem, algorithm, row.sizes, initial)
        except InputError as error:
            raise InputError(
                f"{error.cause} ({column.label} on {row.label})", *error.place
            ) from None
        specification, code = setting.specification() | {"seed": file.seed}, setting.code()
        if file.keep != "all":
            # Another key, so that a study which wants variables never gets these results.
            specification["keep"], code[KEEP_CODE] = file.keep, "1"
        facts = AlgorithmFacts(
            algorithm.title or algorithm.name, algorithm.citation, algorithm.reconstruction
        )
        entries.append(EntryRecord(column.label, position, specification, code, file.runs, facts))
    return entries


def _measures(row: _Draft, indicators: Sequence[Column]) -> list[MeasureRecord]:
    changes = _changes("indicators", row.block.indicators, indicators, row.pairing)
    if (reference := row.block.reference) is not None:
        takers = [c for c in indicators if "reference" in c.type.Parameters.model_fields]
        if not takers:
            raise InputError("none of this study's indicators takes a reference point", "reference")
        for column in takers:
            changes[column.label].setdefault("reference", reference)
    measures = []
    for column in indicators:
        with located("indicators", column.label):
            indicator = column.changed(changes[column.label])
            if row.block.front is None:
                indicator = scaled_for(row.problem, indicator)
            measures.append(MeasureRecord.of(column.label, indicator, row.problem.objectives))
    return measures


def _changes(
    key: str, given: Mapping[str, Mapping[str, Any]], columns: Sequence[Column], pairing: Pairing
) -> dict[str, dict[str, Any]]:
    """A problem block's own parameters for some columns, by label."""
    changes: dict[str, dict[str, Any]] = defaultdict(dict)
    for name, parameters in given.items():
        with located(key, name):
            for column in columns_called(name, columns):
                own = tidy_keys(parameters, column.type.Parameters.model_fields)
                if swept := column.swept & own.keys():
                    raise InputError("is swept, so a problem block cannot set it", min(swept))
                changes[column.label] |= pairing.values(own, column.type.Parameters)
    return changes
