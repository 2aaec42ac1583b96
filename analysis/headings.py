"""An objective's heading, in figures and files: its name, and a mark if it is maximised."""

import re

_MAXIMISED = re.compile(r"\s*\(max\.\)$", re.IGNORECASE)


def heading_of(name: str, maximised: bool) -> str:
    """The name, with the direction where it is not the usual one."""
    return f"{name} (max.)" if maximised else name


def split_heading(heading: str) -> tuple[str, bool]:
    """The name, and whether it is marked as maximised."""
    name, marks = _MAXIMISED.subn("", heading)
    return name, bool(marks)
