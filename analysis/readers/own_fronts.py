"""The folders that `export --fronts` writes: a file of feasible points for each run."""

import csv
import re
from pathlib import Path

import numpy as np

from paretolab.analysis.readers.cells import Numbers, is_number
from paretolab.analysis.readers.found import COORDINATES, Hints, PointSet, check_count
from paretolab.analysis.readers.sheet import Sheet, read_sheet
from paretolab.core import limits
from paretolab.core.arrays import Matrix
from paretolab.core.errors import InputError

FILE_NAME = re.compile(r"([^_]+)_([^_]+)_M(\d{1,3})_(\d{1,9})\.csv", re.IGNORECASE)

_ONE_LINE = re.compile(r"([^\r\n]{1,20000})[\r\n]*")


def is_companion(path: Path) -> bool:
    """Whether it holds the variables or the constraints of a file one folder up."""
    in_subfolder = path.parent.name in ("variables", "constraints")
    return in_subfolder and FILE_NAME.fullmatch(path.name) is not None


def read_population(path: Path, text: str, hints: Hints) -> PointSet | None:
    """Every column is an objective, whatever its name. None if the file is not one of ours."""
    if (named := FILE_NAME.fullmatch(path.name)) is None:
        return None
    if is_companion(path.absolute()):
        raise InputError(f"holds {path.absolute().parent.name}; the objectives are one folder up")
    sheet = _header_alone(text) or read_sheet(text, hints)
    if not sheet.header or hints.columns:
        return None
    if sheet.width != int(named[3]) or not 2 <= sheet.width <= limits.OBJECTIVES:
        raise InputError(f"is named for {named[3]} objectives, but has {sheet.width} columns")
    found = PointSet(f=_matrix(sheet, hints), objectives=sheet.width)
    found.take_headings(sheet.header)
    found.algorithm, found.problem, found.run = named[1], named[2], str(int(named[4]))
    return found


def _header_alone(text: str) -> Sheet | None:
    """The file of a run that found no feasible point."""
    line = _ONE_LINE.fullmatch(text)
    header = next(csv.reader([line[1]])) if line else []
    if len(header) < 2 or any(map(is_number, header)):
        return None
    return Sheet(text, ",", header, 2, len(header))


def _matrix(sheet: Sheet, hints: Hints) -> Matrix:
    numbers = Numbers(hints.decimal, sheet.separator)
    cells = (numbers.finite(cell, line) for line, row in sheet.rows() for cell in row)
    flat = np.fromiter(cells, np.float64)
    numbers.finish()
    check_count(len(flat), COORDINATES, "coordinates")
    return flat.reshape(-1, sheet.width)
