"""The columns that say which run a row belongs to."""

from collections.abc import Sequence
from typing import Any

from paretolab.analysis.readers.cells import Labels, check_not_summary, is_whole, shown
from paretolab.analysis.readers.found import fault
from paretolab.analysis.readers.names import role_of
from paretolab.analysis.readers.sheet import Sheet
from paretolab.core.errors import InputError

_ONCE = {"algorithm", "problem", "objectives", "run", "indicator", "value", "direction"}


def column_roles(sheet: Sheet, chosen: Sequence[int] = ()) -> list[str | None]:
    """What each column holds, by its heading. The `chosen` ones hold data whatever their names."""
    header = sheet.header or []
    roles = [None if at in chosen else role_of(name) for at, name in enumerate(header)]
    for role in _ONCE:
        if roles.count(role) > 1:
            names = [name for name, own in zip(header, roles, strict=True) if own == role]
            raise InputError(f"{' and '.join(map(shown, names))} both name the {role}; keep one")
    if "run" not in roles and "seed" in roles:
        roles[roles.index("seed")] = "run"
    return roles or [None] * sheet.width


class Keys:
    """Reads a row's algorithm, problem, number of objectives and run."""

    def __init__(self, roles: Sequence[str | None]) -> None:
        self._labels = [
            (role, roles.index(role), Labels(role))
            for role in ("algorithm", "problem", "run")
            if role in roles
        ]
        self._objectives = roles.index("objectives") if "objectives" in roles else None
        self._indices = [at for at, role in enumerate(roles) if role == "index"]

    def read(self, cells: Sequence[str], line: int) -> dict[str, Any]:
        """Those fields of a `Finding` that the row has."""
        for at in self._indices:
            if cells[at] and not is_whole(cells[at]):
                check_not_summary(cells[at], line)
                if not cells[at][0].isalpha():
                    raise fault(line, f"{shown(cells[at])} is in a column that needs a name")
        fields: dict[str, Any] = {
            role: labels.read(cells[at], line) for role, at, labels in self._labels
        }
        if self._objectives is not None:
            cell = cells[self._objectives]
            if not is_whole(cell):
                raise fault(line, f"{shown(cell)} is not a number of objectives")
            fields["objectives"] = int(float(cell.replace(",", ".")))
        return fields
