"""Giving each printed value to the one cell of a study that it stands for."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, Generic, TypeVar

from paretolab.analysis.published.reading import PrintedRow
from paretolab.analysis.readers.cells import shown
from paretolab.analysis.readers.found import fault
from paretolab.core.catalogue import folded
from paretolab.core.errors import InputError, suggestion
from paretolab.storage.records import EntryRecord, InstanceRecord, Printed

Item = TypeVar("Item")
_Setting = tuple[str | float, ...]
_BRACKETED = re.compile(r"(.*?)\s*\((.*)\)")
_LEAVE_OUT = "to leave rows out, add a filter to `published`"


def selected(
    rows: Sequence[PrintedRow], filters: Mapping[str, Sequence[object]]
) -> list[PrintedRow]:
    """The rows that have one of the wanted values in each of the filters' columns."""
    kept = list(rows)
    for column, wanted in filters.items():
        present = {folded(str(getattr(row, column))): str(getattr(row, column)) for row in rows}
        for value in map(str, wanted):
            if folded(value) not in present:
                hint = suggestion(value, filter(None, present.values()))
                raise InputError(f"no row has the {column} {value!r}; {hint}")
        keys = {folded(str(value)) for value in wanted}
        kept = [row for row in kept if folded(str(getattr(row, column))) in keys]
    if not kept:
        raise InputError("no row passes all of the filters")
    return kept


def with_printed(
    instances: Sequence[InstanceRecord], rows: Iterable[PrintedRow], runs: int
) -> list[InstanceRecord]:
    """The instances, with the values in their entries. A row without one cell is refused."""
    problems = _Names(
        "problem",
        ((each.label, (each.facts.specification or {})["name"], each) for each in instances),
    )
    found: dict[int, dict[str, Any]] = defaultdict(dict)
    for row in rows:
        instance, entry = _cell(row, problems)
        indicator, own = _indicator(row, instance), found[id(entry)]
        if indicator in own:
            raise fault(
                row.line,
                f"is a second value of {indicator} for {entry.label} on {instance.label}, after "
                f"line {own[indicator]['line']}; {_LEAVE_OUT}",
            )
        printed = Printed(row.table, row.line, row.mean, row.digits, row.std, row.mark, runs)
        own[indicator] = asdict(printed)

    def given(entry: EntryRecord) -> EntryRecord:
        return replace(entry, facts=replace(entry.facts, published=found.get(id(entry), {})))

    return [replace(each, entries=list(map(given, each.entries))) for each in instances]


@dataclass(frozen=True)
class _Match(Generic[Item]):
    """The lower its `distance`, the more exactly the name was written."""

    distance: int
    item: Item


class _Names(Generic[Item]):
    """Finds things by their label, their label less its brackets, or their catalogue name."""

    def __init__(self, what: str, named: Iterable[tuple[str, str, Item]]) -> None:
        self._what, self._labels = what, set[str]()
        self._by_name: dict[str, list[_Match[Item]]] = defaultdict(list)
        for label, name, item in named:
            self._labels.add(label)
            for distance, each in enumerate(
                dict.fromkeys(map(folded, (label, _parts(label)[0], name)))
            ):
                self._by_name[each].append(_Match(distance, item))

    def find(self, name: str, line: int) -> list[_Match[Item]]:
        if matches := self._by_name.get(folded(name)):
            return matches
        hint = suggestion(name, self._labels)
        raise fault(line, f"the study has no {self._what} {shown(name)} ({hint}); {_LEAVE_OUT}")


def _cell(row: PrintedRow, problems: _Names[InstanceRecord]) -> tuple[InstanceRecord, EntryRecord]:
    candidates = []
    for problem in problems.find(row.problem, row.line):
        if row.objectives not in (None, (instance := problem.item).objectives):
            continue
        named = ((e.label, e.specification["algorithm"]["name"], e) for e in instance.entries)
        candidates += [
            _Match(problem.distance + column.distance, (instance, column.item))
            for column in _Names("algorithm", named).find(row.algorithm, row.line)
            if not row.variant or _is_variant(row.variant, instance, column.item)
        ]
    if not candidates:
        size = "" if row.objectives is None else f" with {row.objectives} objectives"
        variant = row.variant and f" in the variant {shown(row.variant)}"
        cell = f"{row.algorithm} on {row.problem}{size}{variant}"
        raise fault(row.line, f"the study does not run {cell}; {_LEAVE_OUT}")
    nearest = _nearest(candidates)
    if len(nearest) > 1:
        cells = "; ".join(f"{e.label} on {i.label} (M = {i.objectives})" for i, e in nearest[:4])
        raise fault(
            row.line, f"fits {len(nearest)} cells ({cells}); give its objectives or variant"
        )
    return nearest[0]


def _indicator(row: PrintedRow, instance: InstanceRecord) -> str:
    labels = [each.label for each in instance.measures]
    if row.indicator:
        named = ((m.label, m.specification["name"], m.label) for m in instance.measures)
        labels = _nearest(_Names("indicator", named).find(row.indicator, row.line))
    if len(labels) > 1:
        raise fault(row.line, f"needs an indicator that says which is meant: {', '.join(labels)}")
    return labels[0]


def _nearest(matches: Sequence[_Match[Item]]) -> list[Item]:
    least = min(each.distance for each in matches)
    return [each.item for each in matches if each.distance == least]


def _is_variant(variant: str, instance: InstanceRecord, entry: EntryRecord) -> bool:
    brackets = [_parts(label)[1] for label in (entry.label, instance.label)]
    without_keys = [re.sub(r"[\w-]+\s*=", "", each) for each in brackets]
    known = [_setting(each) for each in (entry.label, *brackets, *without_keys)]
    return _setting(variant) in [*known, tuple(instance.facts.preference or ())]


def _parts(label: str) -> tuple[str, str]:
    """`dav-moea (p=2)` has the stem `dav-moea`, and `p=2` in brackets."""
    match = _BRACKETED.fullmatch(label)
    return (match[1], match[2]) if match else (label, "")


def _setting(text: str) -> _Setting:
    """The form in which `p = 0.50` equals `p=0.5`, and `1;2` equals `1, 2`."""

    def value(word: str) -> str | float:
        try:
            return float(word)
        except ValueError:
            return folded(word)

    return tuple(map(value, re.split("[=;,]", text)))
