"""Refusing a population whose tables of pairs would not fit in memory."""

from paretolab.core.errors import InputError

TABLE_BYTES = 10**9


def check_table_size(name: str, size: int, table_bytes: int) -> None:
    """Raise an `InputError` if `name` needs more than `TABLE_BYTES` for `size` members."""
    if table_bytes > TABLE_BYTES:
        raise InputError(
            f"{name} compares all pairs, which for {size:,} members and its other sizes takes "
            f"{table_bytes / 1e9:.2f} GB; the limit is {TABLE_BYTES / 1e9:g} GB",
            "population",
        )
