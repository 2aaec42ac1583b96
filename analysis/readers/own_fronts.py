"""The folders that `export --fronts` writes: a file a run, with its constraints in a subfolder."""

import re
from pathlib import Path

import numpy as np

from paretolab.analysis.readers.cells import Numbers
from paretolab.analysis.readers.found import COORDINATES, Hints, PointSet, check_count, naming
from paretolab.analysis.readers.sheet import Sheet, read_sheet
from paretolab.analysis.readers.source import content
from paretolab.core import limits
from paretolab.core.arrays import Matrix
from paretolab.core.errors import InputError
from paretolab.core.text import decode

FILE_NAME = re.compile(r"([^_]+)_([^_]+)_M(\d{1,3})_(\d{1,9})\.csv", re.IGNORECASE)


def is_companion(path: Path) -> bool:
    """Whether it holds the variables or the constraints of a file one folder up."""
    in_subfolder = path.parent.name in ("variables", "constraints")
    return in_subfolder and FILE_NAME.fullmatch(path.name) is not None


def read_population(path: Path, sheet: Sheet, hints: Hints) -> PointSet:
    """Its feasible members. Every column is an objective, whatever its name."""
    named = FILE_NAME.fullmatch(path.name)
    assert named is not None
    if is_companion(path.absolute()):
        raise InputError(f"holds {path.absolute().parent.name}; the objectives are one folder up")
    if sheet.width != int(named[3]) or not 2 <= sheet.width <= limits.OBJECTIVES:
        raise InputError(f"is named for {named[3]} objectives, but has {sheet.width} columns")
    f = _matrix(sheet, hints)
    if (beside := path.parent / "constraints" / path.name).exists():
        with naming(beside):
            g = _matrix(read_sheet(decode(content(beside), hints.encoding), hints), hints)
            if len(g) != len(f):
                raise InputError(f"has {len(g)} rows for {len(f)} points")
        f = f[(g <= 0).all(axis=1)]
    found = PointSet(f=f, objectives=sheet.width, names=sheet.header or ())
    found.algorithm, found.problem, found.run = named[1], named[2], str(int(named[4]))
    return found


def _matrix(sheet: Sheet, hints: Hints) -> Matrix:
    numbers = Numbers(hints.decimal, sheet.separator)
    cells = (numbers.finite(cell, line) for line, row in sheet.rows() for cell in row)
    flat = np.fromiter(cells, np.float64)
    numbers.finish()
    check_count(len(flat), COORDINATES, "coordinates")
    return flat.reshape(-1, sheet.width)
