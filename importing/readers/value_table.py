"""Indicator values in a text table: one a row, or a column for each indicator or the like."""

import math
import re
import sys
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from statistics import mean
from typing import Literal

from paretolab.analysis.words import unguarded
from paretolab.core.errors import InputError
from paretolab.importing.readers.cells import MISSING, Labels, Numbers, is_summary, label_key, shown
from paretolab.importing.readers.found import (
    VALUES,
    Direction,
    Hints,
    IndicatorValue,
    ParsedResults,
    check_count,
    fault,
)
from paretolab.importing.readers.names import NUMBERED_RUN, indicator_key, is_part, known_direction
from paretolab.importing.readers.sheet import KeyColumns, Sheet, column_roles

_LONGEST_NOTE = 2000
_DIRECTIONS: dict[str, Direction | None] = {"min": "min", "max": "max", "": None}
_SETTINGS = {"d": "variables", "variables": "variables", "n": "skipped", "population": "skipped"}
_ROW_LABELS = {"run", "algorithm", "problem", "indicator"}
_SUMMARY_LINES = 8
_OF_POINTS = {"objective", "variable", "constraint", "unclear_constraint", "feasible"}

Headed = Literal["algorithm", "problem"]


def headed_by(sheet: Sheet, hints: Hints) -> Headed | None:
    """Whether it has a column for each algorithm or for each problem."""
    if hints.header:
        stated: dict[str, Headed] = {"algorithms": "algorithm", "problems": "problem"}
        return stated.get(hints.header)
    chosen = sheet.chosen(hints.columns)
    roles, header = column_roles(sheet, chosen), sheet.header or []
    if not header or _OF_POINTS & set(roles) or "value" in roles:
        return None
    names = [header[at] for at in chosen or range(sheet.width) if roles[at] is None][:200]
    if _names_indicators(names, hints):
        return None
    if "algorithm" not in roles and any(is_part("algorithm", name) for name in names):
        return "algorithm"
    # An objective is more likely than an algorithm to share a problem's name.
    known = sum(is_part("problem", name) for name in names)
    return "problem" if "problem" not in roles and 2 * known > len(names) else None


def holds_values(sheet: Sheet, hints: Hints) -> bool:
    """Whether its columns are indicators rather than objectives."""
    if hints.header == "objectives":
        return False
    if sheet.header is None:
        return sheet.width == 1
    roles = column_roles(sheet)
    if "objective" in roles:
        return False
    names = [sheet.header[at] for at in sheet.chosen(hints.columns)] or sheet.header
    if _names_indicators(names, hints):
        return True
    if len(hints.columns) > 1:
        return False
    return "indicator" in roles or ("value" in roles and (None not in roles or "run" in roles))


def read_values(sheet: Sheet, hints: Hints, headed: Headed | None = None) -> ParsedResults:
    """Every value. One that is empty, NaN or infinite is kept, as undefined."""
    if "stopping_rule" in (sheet.header or ()):
        raise InputError(
            "comes from a study that stopped early, and the usual test is not valid for its "
            "samples; to import it all the same, remove the column `stopping_rule`"
        )
    chosen = sheet.chosen(hints.columns)
    sheet = _with_row_labels(sheet, headed, chosen) if headed else sheet
    roles = column_roles(sheet, chosen)
    keys, numbers = KeyColumns(roles), Numbers(hints.decimal, sheet.separator)
    columns = _value_columns(sheet, roles, chosen, headed)
    taken = sheet.taken([position for position, _ in columns], roles)
    taken = f"one for each {headed}: {taken}" if headed else taken
    at = {role: position for position, role in enumerate(roles)}
    indicators, headings, values, empty = Labels("indicator"), Labels(headed or ""), [], 0
    for line, cells in sheet.rows():
        if not cells or (cells == sheet.header and "run" in at):
            continue
        fields = keys.read(cells, line)
        for position, heading in columns:
            if headed:
                fields[headed] = headings.read(heading or "", sheet.first_line - 1)
                # Columns are as long as their algorithms have runs.
                if not cells[position]:
                    empty += 1
                    continue
            name = cells[at["indicator"]] if "indicator" in at else None if headed else heading
            indicator = None if name is None else indicators.read(name, line)
            value = IndicatorValue(
                line=line, indicator=indicator, value=None, columns=taken, **fields
            )
            if "direction" in at:
                _add_details(value, cells, at, numbers, line)
            value.value = _defined(cells[position], line, numbers)
            if value.value is None and not value.note:
                value.note = sys.intern(f"the file has {cells[position] or 'no value'}")
            values.append(value)
        check_count(len(values), VALUES, "indicator values")
    numbers.finish()
    if not values:
        raise InputError("holds no values")
    notes = [f"empty cells, which count as no run: {empty:,}"] if empty else []
    if not _ROW_LABELS & set(roles) and (means := _row_of_means(values)):
        cause = "holds the means of the rows above it"
        # The first release read the other tables, so they cannot be refused.
        if headed:
            raise fault(means, f"{cause}; remove it, or number the runs in a column `run`")
        notes.append(f"line {means} {cause}, and counts as a run; if it is none, remove it")
    return ParsedResults(values=values, notes=[*sheet.notes, *notes])


def _row_of_means(values: Sequence[IndicatorValue]) -> int | None:
    """The line in which a spreadsheet averages the runs, with no label to say so."""
    above: dict[tuple[str | None, ...], list[float]] = defaultdict(list)
    previous = 0
    last = values[-1].line or 0
    for line, row in groupby(values, lambda each: each.line or 0):
        cells = [
            (above[each.algorithm, each.problem, each.indicator], each.value)
            for each in row
            if each.value is not None
        ]
        # Set apart by a gap, it may be rounded. Otherwise it must fit too well for chance.
        fewest, share = (2, 1e-2) if line > previous + 1 else (5, 1e-6)
        if last - line < _SUMMARY_LINES:
            varied = [(runs, value) for runs, value in cells if len(set(runs)) > 1]
            if varied and all(
                len(runs) >= fewest and abs(value - mean(runs)) <= share * (max(runs) - min(runs))
                for runs, value in varied
            ):
                return line
        for runs, value in cells:
            runs.append(value)
        previous = line
    return None


def _names_indicators(names: Sequence[str], hints: Hints) -> bool:
    stated = {indicator_key(name) for name in hints.directions}
    # Time is as likely to be an objective.
    known = {indicator_key(name) for name in names if known_direction(name)} - {"time", "seconds"}
    return bool(known or stated & set(map(indicator_key, names)))


def _with_row_labels(sheet: Sheet, headed: Headed, chosen: Sequence[int]) -> Sheet:
    """The sheet with the roles of the columns that say what a row is about."""
    header = sheet.header or []
    roles = column_roles(sheet, chosen)
    if headed in roles:
        raise InputError(f"has a column that names the {headed}, so its headings cannot")
    for at, name in enumerate(header):
        roles[at] = roles[at] or (None if at in chosen else _SETTINGS.get(name.casefold()))
    other: Headed = "problem" if headed == "algorithm" else "algorithm"
    line, cells = next((row for row in sheet.rows() if row[1]), (0, [""]))
    # pandas leaves the corner empty, and people write anything there.
    if roles[0] in (None, "index") and cells[0][:1].isalpha() and cells[0].lower() not in MISSING:
        if other not in roles and is_part(other, cells[0]):
            roles[0] = other
        elif not NUMBERED_RUN.fullmatch(cells[0]):
            raise fault(
                line, f"what {shown(cells[0])} is cannot be told; head it `{other}` or `run`"
            )
    return replace(sheet, roles=roles)


def _check_headings(names: Sequence[str], headed: Headed) -> None:
    """A column of means or deviations would pass for one more algorithm."""
    seen = set()
    for name in names:
        last = ["", *re.findall(r"[^\W_]+", name)][-1].lower()
        is_statistic = is_summary(last) and last not in ("best", "min", "max", "sum")
        if is_statistic or is_summary(name) or re.fullmatch(r"(?i)p([\W_]?val(ue)?)?", name):
            raise InputError(
                f"the column {shown(name)} seems to be a statistic; name the {headed}s' --columns"
            )
        if known_direction(name):
            raise InputError(
                f"the column {shown(name)} seems to be an indicator; name the {headed}s' --columns"
            )
        if label_key(name) in seen:
            raise InputError(f"two columns are headed {shown(name)}; give each {headed} one")
        seen.add(label_key(name))


def _value_columns(
    sheet: Sheet, roles: Sequence[str | None], chosen: Sequence[int], headed: Headed | None
) -> list[tuple[int, str | None]]:
    """The position of each column of values, and what its heading names."""
    header = sheet.header
    if header is None:
        return [(0, None)]
    if "indicator" in roles and "value" not in roles and len(chosen) != 1 and not headed:
        raise InputError("has no column `value`; name the one to read, as in --columns mean")
    if "value" in roles and not chosen:
        return [(roles.index("value"), None)]
    if not chosen and "progress" in roles and "run" not in roles:
        raise InputError(
            f"the column {shown(header[roles.index('progress')])} suggests stages of one run; if "
            "each row is a run of its own, name the columns of values with --columns"
        )
    columns = [at for at in chosen or range(sheet.width) if roles[at] is None]
    if headed and not chosen:
        _check_headings([header[at] for at in columns], headed)
    return [(at, header[at]) for at in columns]


def _add_details(
    value: IndicatorValue,
    cells: Sequence[str],
    at: dict[str | None, int],
    numbers: Numbers,
    line: int,
) -> None:
    """The further columns of our own export."""

    def text(role: str) -> str:
        return sys.intern(unguarded(cells[at[role]])) if role in at else ""

    value.note = text("note")[:_LONGEST_NOTE].replace("\x00", " ")
    value.standard_error = _defined(text("standard_error"), line, numbers)
    if text("direction").lower() not in _DIRECTIONS:
        raise fault(line, f"the direction should be min or max, not {shown(text('direction'))}")
    value.direction = _DIRECTIONS[text("direction").lower()]


def _defined(cell: str, line: int, numbers: Numbers) -> float | None:
    if cell.lower() in MISSING:
        return None
    number = numbers.read(cell, line)
    # SQLite would turn -0.0 into 0.0, and PostgreSQL would not.
    return number + 0.0 if math.isfinite(number) else None
