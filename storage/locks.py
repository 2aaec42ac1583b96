"""A lock for each study, so that changing one holds up no other.

Each is held to the end of its transaction. On SQLite every writer is alone anyway.
"""

from collections.abc import Collection

from sqlalchemy import ColumnElement, Connection, func, literal_column, select, true, update

from paretolab.storage.schema import studies

_STUDIES: ColumnElement[int] = literal_column(str(0x70617266))
"""The class of these advisory locks."""

LAYOUT_OF_RUN: ColumnElement[int] = literal_column(
    "(SELECT layout FROM studies WHERE studies.id = runs.study_id)"
)
"""For a statement on runs. Written out, as SQLite's RETURNING would lose the tables' names."""


def change_layout(connection: Connection, study_id: int) -> None:
    """Wait to have the study alone, before changing its state, entries, measures or list of runs.

    Its workers then read it anew, and check which of their runs are still wanted.
    """
    have_alone(connection, study_id)
    this = update(studies).where(studies.c.id == study_id)
    connection.execute(this.values(layout=studies.c.layout + 1))


def have_alone(connection: Connection, study_id: int) -> None:
    """Only the waiting of `change_layout`, where workers need not read the study anew."""
    if connection.dialect.name != "sqlite":
        connection.execute(select(func.pg_advisory_xact_lock(_STUDIES, study_id)))


def keep_layout(connection: Connection, study_id: int) -> None:
    """Wait until nobody changes the study, and let nobody begin to."""
    if connection.dialect.name != "sqlite":
        connection.execute(select(func.pg_advisory_xact_lock_shared(_STUDIES, study_id)))


def kept_layout(study_id: ColumnElement[int]) -> ColumnElement[bool]:
    """`keep_layout` as a column for PostgreSQL, which is false in place of waiting.

    Only later statements are sure to see the last change.
    """
    return func.pg_try_advisory_xact_lock_shared(_STUDIES, study_id)


def kept_layouts(connection: Connection, study_ids: Collection[int]) -> set[int]:
    """Keep the layouts of those studies that nobody is changing, and return their ids."""
    kept = true() if connection.dialect.name == "sqlite" else kept_layout(studies.c.id)
    query = select(studies.c.id, kept)
    rows = connection.execute(query.where(studies.c.id.in_(study_ids)))
    return {study_id for study_id, is_kept in rows if is_kept}
