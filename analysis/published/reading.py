"""Reading a CSV file of printed values."""

import csv
import math
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from paretolab.analysis.readers.cells import MISSING, Labels, Numbers, is_whole, shown
from paretolab.analysis.readers.found import check_count, fault
from paretolab.analysis.readers.names import role_of
from paretolab.analysis.readers.sheet import Sheet
from paretolab.analysis.readers.source import content, numbered_lines
from paretolab.analysis.spreadsheets import unguarded
from paretolab.core import limits
from paretolab.core.errors import InputError, suggestion
from paretolab.core.text import decode

_REQUIRED = ("problem", "algorithm", "mean")
_COLUMNS = (*_REQUIRED, "table", "objectives", "variant", "indicator", "std", "mark", "note")
_SYNONYMS = {"sd": "std", "stdev": "std", "average": "mean"}
_MARKS = {"": None, "+": "+", "=": "=", "≈": "=", "~": "=", "-": "-", "−": "-", "–": "-"}


@dataclass(frozen=True)
class PrintedRow:
    """One line of the file. A text that it does not give is empty."""

    line: int
    table: str
    problem: str
    objectives: int | None
    variant: str
    algorithm: str
    indicator: str
    mean: float
    digits: int
    """The significant digits that the mean is written with."""
    std: float | None
    mark: str | None


def read_printed(path: Path) -> list[PrintedRow]:
    """Every row, or an `InputError` that names the line."""
    try:
        return _rows(_sheet(decode(content(path))))
    except InputError as error:
        if " --" not in error.cause.rpartition("; ")[2] or "; " not in error.cause:
            raise
        # The readers' advice names options, which a study file has no place for.
        cause = error.cause.rpartition("; ")[0]
        raise InputError(
            f"{cause}; save it as UTF-8, with decimal points and commas between cells"
        ) from None


def _sheet(text: str) -> Sheet:
    """The header is told by its names, as rows of labels and empty cells look much like it."""
    for number, line in numbered_lines(text):
        if line.lstrip().startswith("#") or len(line) > 10_000 or "\x00" in line:
            continue
        for separator in ",;\t|":
            (cells,) = csv.reader([line], delimiter=separator, skipinitialspace=True)
            names = [_column(cell) for cell in cells]
            if len(set(names) & set(_REQUIRED)) >= 2:
                _check_header(names, number)
                return Sheet(text, separator, names, number + 1, len(_without_blank_end(names)))
    raise InputError("has no header with the columns problem, algorithm and mean")


def _column(heading: str) -> str:
    word = heading.strip().casefold()
    role = role_of(word)
    return role if role in _COLUMNS else _SYNONYMS.get(word, word)


def _without_blank_end(names: list[str]) -> list[str]:
    return names[: max(at for at, name in enumerate(names) if name) + 1]


def _check_header(names: list[str], line: int) -> None:
    # A misspelt `std` that was passed over would change verdicts without a word.
    for name in filter(None, names):
        if name not in _COLUMNS:
            raise fault(line, f"{shown(name)} is not a known column; {suggestion(name, _COLUMNS)}")
        if names.count(name) > 1 and name != "note":
            raise fault(line, f"the column {name} is there twice")
    for name in _REQUIRED:
        if name not in names:
            raise fault(line, f"the column {name} is missing")


def _rows(sheet: Sheet) -> list[PrintedRow]:
    numbers, rows = Numbers(None, sheet.separator), []
    labels = {
        name: Labels(name) for name in ("table", "problem", "variant", "algorithm", "indicator")
    }
    for line, cells in sheet.rows():
        if cells and list(map(_column, cells)) != (sheet.header or [])[: sheet.width]:
            given = dict.fromkeys(_COLUMNS, "") | dict(zip(sheet.header or [], cells, strict=False))
            if any(
                cell and not name for name, cell in zip(sheet.header or [], cells, strict=False)
            ):
                raise fault(line, "has a value in a column without a name")
            rows.append(_row(line, given, labels, numbers))
            check_count(len(rows), limits.STUDY_CELLS, "printed values")
    numbers.finish()
    if not rows:
        raise InputError("has no rows below its header")
    return rows


def _row(
    line: int, given: Mapping[str, str], labels: Mapping[str, Labels], numbers: Numbers
) -> PrintedRow:
    def label(name: str) -> str:
        return labels[name].read(given[name], line) if given[name] or name in _REQUIRED else ""

    def number(name: str) -> float | None:
        if given[name].lower() in MISSING:
            return None
        if not math.isfinite(value := numbers.read(given[name], line)):
            raise fault(line, f"the {name} {shown(given[name])} is not a finite number")
        return value + 0.0

    mean, std, objectives = number("mean"), number("std"), given["objectives"]
    if mean is None:
        raise fault(line, "the mean is missing; remove the row")
    if std is not None and std < 0:
        raise fault(line, f"the std {shown(given['std'])} is negative")
    if objectives and not is_whole(objectives):
        raise fault(line, f"{shown(objectives)} is not a number of objectives")
    if (mark := unguarded(given["mark"])) not in _MARKS:
        raise fault(line, f"the mark should be +, -, = or empty, not {shown(mark)}")
    return PrintedRow(
        line,
        str(_whole(given["table"])) if is_whole(given["table"]) else label("table"),
        label("problem"),
        _whole(objectives) if objectives else None,
        label("variant"),
        label("algorithm"),
        label("indicator"),
        mean,
        len(Decimal(given["mean"].replace(",", ".").replace("−", "-")).as_tuple().digits),
        std,
        _MARKS[mark],
    )


def _whole(cell: str) -> int:
    return int(cell.replace(",", ".").partition(".")[0])
