"""How much disk a database takes, what for, and how much more runs would take."""

import math
from typing import Any, NamedTuple

from sqlalchemy import Connection, Select, func, literal_column, select

from paretolab.storage.pruning import is_in_a_sample
from paretolab.storage.schema import entries, metadata, results, runs, studies

_LENGTH = func.length(results.c.data)
"""Neither database reads a value to tell its length."""

_SQLITE_PAGE = 4096
_POSTGRES_CHUNK = 1996


class StudySize(NamedTuple):
    """A study's results, and the bytes of their populations."""

    name: str
    results: int
    bytes: int
    unshared_bytes: int
    """Of the results that no other study uses."""


def database_bytes(connection: Connection) -> int:
    """Of a file, or of our tables with their indexes. Write-ahead logs do not count."""
    if connection.dialect.name == "sqlite":
        return _pages(connection, "page_count")
    sizes = (func.pg_total_relation_size(literal_column(f"'{name}'")) for name in metadata.tables)
    return sum(connection.execute(select(*sizes)).one())


def free_bytes(connection: Connection) -> int:
    """Of the empty pages within a SQLite file."""
    return _pages(connection, "freelist_count")


def is_computing(connection: Connection) -> bool:
    """Whether any run is held, by a process that may be alive."""
    return (
        connection.scalar(select(runs.c.id).where(runs.c.state == "running").limit(1)) is not None
    )


def study_sizes(connection: Connection) -> list[StudySize]:
    """Of every study, the oldest first."""
    sizes = []
    for study_id, name in connection.execute(select(*studies.c["id", "name"]).order_by("id")).all():
        wanted = (
            select(entries.c.cell_id, func.max(entries.c.runs).label("runs"))
            .where(entries.c.study_id == study_id)
            .group_by(entries.c.cell_id)
            .subquery()
        )
        own = (results.c.cell_id == wanted.c.cell_id) & (results.c.number <= wanted.c.runs)
        shared = select(entries.c.id).where(
            entries.c.cell_id == results.c.cell_id,
            entries.c.runs >= results.c.number,
            entries.c.study_id != study_id,
        )
        query = _totals().add_columns(func.sum(_LENGTH).filter(~shared.exists()))
        found = connection.execute(query.join_from(wanted, results, own)).one()
        sizes.append(StudySize(name, *(int(each or 0) for each in found)))
    return sizes


def unused_results(connection: Connection) -> tuple[int, int]:
    """How many results no study uses, and the bytes of their populations."""
    count, size = connection.execute(_totals().where(~is_in_a_sample(results))).one()
    return count, int(size or 0)


def run_bytes(is_sqlite: bool, result: float, scores: int, snapshots: int) -> float:
    """The disk that one run takes, if its packed result has so many bytes.

    The fixed parts are those of its rows in `runs`, `run_facts` and `scores`, with their indexes.
    """
    curves = scores * snapshots * 28
    if is_sqlite:
        return _in_sqlite_pages(result + 55) + 240 + scores * 25 + curves
    # A long value is cut into chunks, of which four fill a page of 8 kB. Each has an index entry.
    stored = result if result < _POSTGRES_CHUNK else result * (2048 + 22) / _POSTGRES_CHUNK + 100
    return stored + 900 + scores * 100 + curves


def _in_sqlite_pages(row: float) -> float:
    """By the rules of SQLite's file format: whole overflow pages, and a share of a leaf page."""
    most, least, overflow = _SQLITE_PAGE - 35, 489, _SQLITE_PAGE - 4
    local = row
    if row > most:
        local = least + (row - least) % overflow
        local = local if local <= most else least
    in_a_leaf = (_SQLITE_PAGE - 8) // (local + 12)
    return _SQLITE_PAGE * (math.ceil((row - local) / overflow) + 1 / max(1, in_a_leaf))


def _totals() -> Select[Any, Any]:
    return select(func.count(results.c.number), func.sum(_LENGTH))


def _pages(connection: Connection, count: str) -> int:
    pages, size = (
        connection.exec_driver_sql(f"PRAGMA {n}").scalar_one() for n in (count, "page_size")
    )
    return int(pages * size)
