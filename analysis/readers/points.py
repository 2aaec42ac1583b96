"""A reference front from a file."""

from collections.abc import Sequence
from pathlib import Path

from paretolab.analysis.readers.files import read_file
from paretolab.analysis.readers.found import Hints
from paretolab.core.arrays import Matrix
from paretolab.core.errors import InputError


def read_front(path: Path, objectives: int, names: Sequence[str] = ()) -> Matrix:
    """The one set of finite points that the file holds, in any of the formats for points.

    Columns that are headed by the objectives' `names` may come in any order.
    """
    try:
        sets = read_file(path, Hints(objectives=objectives)).sets
    except InputError as error:
        if " --" not in error.cause:
            raise
        raise InputError(
            f"{error} (a front's file takes no options: save it as plain rows of objectives)"
        ) from None
    if len(sets) > 1:
        raise InputError(
            f"{sets[1].place}: starts a second set of points, but a front is one; remove the "
            "blank lines, comments or run numbers that divide it"
        )
    if not sets or not len(sets[0].f):
        raise InputError(f"{path}: holds no points of two or more objectives")
    if sets[0].objectives != objectives:
        raise InputError(
            f"{sets[0].place}: has {sets[0].objectives} objectives, but should have {objectives}"
        )
    return sets[0].in_order(names).copy()
