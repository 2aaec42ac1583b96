"""Small pieces of English."""

from collections.abc import Iterable


def counted(count: int, noun: str) -> str:
    """As in "1 run" and "1,000 runs"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def joined(items: Iterable[str]) -> str:
    """As in "a, b and c". There must be at least one."""
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last
